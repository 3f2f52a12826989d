name: local
n_jobs: null # worker processes; null is one a core, or one a job under the joblib launcher
