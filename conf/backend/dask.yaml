name: dask
address: null # the scheduler's, such as tcp://127.0.0.1:8786
connect_timeout: 30 # seconds to wait for the scheduler, and again for its first worker
