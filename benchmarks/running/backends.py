"""Where fits run. A backend takes keyed requests lazily and yields fits as they end."""

import warnings
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice

from joblib import Parallel, delayed

from ..errors import BenchError
from ..methods.adapter import Fit
from .isolation import fit_in_worker
from .worker import Request

Requests = Iterator[tuple[str, Request]]
Fits = Generator[tuple[str, Fit], None, None]


@dataclass(frozen=True)
class Backend:
    """The settings of conf/backend/."""

    name: str = "local"
    n_jobs: int | None = None
    address: str | None = None
    connect_timeout: float = 30

    def check(self) -> None:
        if self.name not in ("local", "dask"):
            raise BenchError(f"Unknown backend {self.name!r}. Choose local or dask.")
        if self.n_jobs is not None and self.n_jobs < 1 and self.n_jobs != -1:
            raise BenchError(f"backend.n_jobs must be at least 1, or -1, not {self.n_jobs}.")
        if self.name == "dask" and not self.address:
            raise BenchError("backend=dask needs a scheduler: add backend.address=tcp://HOST:PORT.")

    def run(self, requests: Requests) -> Fits:
        return self._on_dask(requests) if self.name == "dask" else self._locally(requests)

    def _locally(self, requests: Requests) -> Fits:
        parallel = Parallel(
            self.n_jobs or -1, backend="threading", batch_size=1, return_as="generator_unordered"
        )
        # An interrupted run says so itself.
        warnings.filterwarnings("ignore", ".*adjusting the input task iterator", UserWarning)
        yield from parallel(delayed(_keyed_fit)(*item) for item in requests)

    def _on_dask(self, requests: Requests) -> Fits:
        try:
            from distributed import Client, KilledWorker, as_completed
        except ImportError:
            raise BenchError('backend=dask needs Dask: pip install ".[bench,dask]".') from None
        try:
            client = Client(self.address, timeout=self.connect_timeout, set_as_default=False)
            client.wait_for_workers(1, timeout=self.connect_timeout)
        except (OSError, ValueError) as error:
            raise BenchError(
                f"No Dask scheduler with a worker answers at {self.address} ({error}). "
                "Start them, or correct backend.address."
            ) from None
        with client:
            running = as_completed(loop=client.loop)
            keys: dict[object, str] = {}
            while True:
                # A request holds its data, so send only enough to keep the cluster busy.
                room = 2 * max(sum(client.nthreads().values()), 1) - len(keys)
                for key, request in islice(requests, max(room, 0)):
                    future = client.submit(_keyed_fit, key, request, pure=False)
                    keys[future] = key
                    running.add(future)
                if not keys:
                    return
                future = next(running)
                key = keys.pop(future)
                try:
                    yield future.result()
                except KilledWorker:
                    yield key, Fit("died", "Every Dask worker that took this fit died.")
                except Exception as error:
                    raise BenchError(
                        f"The Dask cluster failed ({error!r}). Check that it is up and that its "
                        "workers have sica-lingam[bench]; the same command then carries on."
                    ) from None


def _keyed_fit(key: str, request: Request) -> tuple[str, Fit]:
    return key, fit_in_worker(request)
