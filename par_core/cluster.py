"""Running tasks on a Dask cluster."""

import operator
import pickle
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from par_core.errors import InputError

CONNECT_SECONDS = 5
WORKER_SECONDS = 30  # how long a cluster may be without workers


def run_on_cluster(
    run: Callable[[Any], Any], tasks: Sequence[Any], address: str
) -> Generator[Any, None, None]:
    """Results as they finish. The scheduler hands a lost worker's tasks to the others."""
    client = _connect(address)
    import cloudpickle
    from distributed import KilledWorker

    finished: SimpleQueue[Any] = SimpleQueue()
    try:
        # `run` may hold a whole fit, so it travels once. The scheduler keeps the bytes for any new worker.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            shared = client.submit(pickle.loads, cloudpickle.dumps(run), pure=False)
        for future in client.map(operator.call, [shared] * len(tasks), tasks, pure=False):
            future.add_done_callback(finished.put)
        left, staffed = len(tasks), monotonic()
        while left:
            try:
                future = finished.get(timeout=1)
                part = future.result(timeout=1)
            except TimeoutError:  # the result went down with its worker, and is being made again
                future.add_done_callback(finished.put)
                part = None
            except Empty:
                part = None
            if part is not None:
                future.release()
                left, staffed = left - 1, monotonic()
                yield part
            elif client.status != "running":
                raise ConnectionError
            elif client.nthreads():
                staffed = monotonic()
            elif monotonic() - staffed > WORKER_SECONDS:
                raise InputError(
                    f"The Dask scheduler at {address} has had no workers for {WORKER_SECONDS} seconds. "
                    f"Start some with: dask worker {address}"
                )
    except (OSError, CancelledError):
        raise InputError(f"Lost the Dask scheduler at {address}. Restart it and try again.") from None
    except (KilledWorker, ImportError):
        raise InputError(
            "The Dask workers could not do the work. Check that each has this version of PAR Lab "
            "installed and 1 GB of memory."
        ) from None
    finally:
        client.close()


def _connect(address: str) -> Any:
    # Given no address, Dask would start a cluster of its own or look one up in its settings.
    if not isinstance(address, str) or not address.strip():
        raise InputError("The scheduler's address is empty. Give the one that dask scheduler prints.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address against the one that dask scheduler "
            "prints, or leave it out to use this machine's cores."
        ) from None
