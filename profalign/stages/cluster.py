"""Dask, as another place to run tasks. Every task can be redone, so a lost worker costs only time.

The scheduler unpickles each task, and may lack profalign. So it is given only the standard library's functions, and
bytes that the workers unpickle.
"""

import contextlib
import gzip
import io
import logging
import operator
import pickle
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, InvalidStateError
from typing import Any

from profalign.core.errors import InputError

CONNECT_SECONDS = 10
WATCH_SECONDS = 2
FEWEST_SLOTS = 64  # an adaptive cluster grows only if tasks are waiting


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self.address = client, client.scheduler.address
        self._under_way: dict[Future[Any], Any] = {}  # with Dask's future for each
        self._closed = threading.Event()
        self._caller = self.share(_call)
        threading.Thread(target=self._watch, name="profalign-dask", daemon=True).start()

    @property
    def slots(self) -> int:
        """Tasks to keep in flight: enough that workers never wait, those that are yet to join included."""
        return max(2 * sum(self._client.nthreads().values()), FEWEST_SLOTS)

    def share(self, value: Any) -> Any:
        """A stand-in for a large argument of many tasks. Unlike scattered data, it survives a lost worker."""
        return self._send(pickle.loads, pickle.dumps(_Packed(value)))

    def submit(self, function: Callable[..., Any], shared: Any, *args: Any) -> Future[Any]:
        """`shared` comes from `share`, and is the function's first argument."""
        future: Future[Any] = Future()
        self._under_way[future] = remote = self._send(operator.call, self._caller, shared, _pickled((function, args)))
        future.add_done_callback(self._under_way.pop)
        self._client.loop.add_callback(_relay, remote, future)
        return future

    def close(self) -> None:
        self._closed.set()
        with contextlib.suppress(Exception):  # it fails if the scheduler is gone
            if self._under_way:
                self._client.cancel(list(self._under_way.values()))

    def _send(self, *task: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(*task, key=f"profalign-{uuid.uuid4().hex}")

    def _watch(self) -> None:
        """Having no workers is no error: a batch queue may take hours, and an adaptive cluster waits for tasks."""
        was_stalled = False
        while not self._closed.wait(WATCH_SECONDS):
            if self._client.status != "running":  # a fetch may never end, and a closed client relays nothing
                for future in list(self._under_way):
                    _settle(future.set_exception, CancelledError())
                continue
            try:
                is_stalled = bool(self._under_way) and not self._client.nthreads()
            except Exception:  # the next round finds a lost scheduler
                continue
            if is_stalled and not was_stalled:
                logging.getLogger("profalign").warning(
                    "the Dask scheduler at %s has no workers; waiting for one to join", self.address
                )
            was_stalled = is_stalled


class _Packed:
    """Unpickles as the value. Dask copies a task's bytes several times in each process, so they had better be few."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        import cloudpickle

        packed = io.BytesIO()
        with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=1) as file:
            cloudpickle.dump(self._value, file)
        return _unpacked, (packed.getvalue(),)


def _unpacked(packed: bytes) -> Any:
    return pickle.load(gzip.GzipFile(fileobj=io.BytesIO(packed)))


def _pickled(value: Any) -> bytes:
    import cloudpickle  # Dask's, for a user's callback

    return cloudpickle.dumps(value)


def _call(shared: Any, task: bytes) -> Any:
    function, args = pickle.loads(task)
    return function(shared, *args)


async def _relay(remote: Any, future: Future[Any]) -> None:
    """Dask's own executor leaves its future pending if the result exists but cannot be fetched."""
    try:
        _settle(future.set_result, await remote)
    except BaseException as error:
        _settle(future.set_exception, error if isinstance(error, Exception) else CancelledError())


def _settle(setter: Callable[[Any], None], outcome: Any) -> None:
    with contextlib.suppress(InvalidStateError):  # the relay and the watcher may both try
        setter(outcome)


@contextlib.contextmanager
def connect(scheduler: Any) -> Iterator[Cluster | None]:
    """From an address, a Dask cluster, or a client, which stays open. Losing the scheduler is a ConnectionError."""
    if scheduler is None:
        yield None
        return
    with _client_of(scheduler) as client, contextlib.closing(Cluster(client)) as cluster:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield cluster
        except InputError:
            raise
        except KilledWorker:
            raise ChildProcessError("--scheduler: a task killed each Dask worker that ran it; out of memory?") from None
        except Exception as error:
            if isinstance(error, ModuleNotFoundError) and str(error.name).startswith("profalign"):
                raise InputError(
                    f"--scheduler: a Dask worker lacks {error.name}; install this profalign on each"
                ) from None
            if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise ConnectionError(f"--scheduler: lost the Dask scheduler at {cluster.address}") from None


@contextlib.contextmanager
def _client_of(scheduler: Any) -> Iterator[Any]:
    if hasattr(scheduler, "get_executor"):
        if scheduler.status != "running":
            raise InputError(f"scheduler: this Dask client is {scheduler.status}")
        yield scheduler
        return
    if not isinstance(scheduler, str) and not hasattr(scheduler, "scheduler_address"):
        raise InputError(f"scheduler: expected a Dask client, cluster or address, not {type(scheduler).__name__}")
    client = _new_client(scheduler)
    try:
        yield client
    finally:
        with contextlib.suppress(Exception):  # the result, or the first error, matters more
            client.close()


def _new_client(scheduler: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: Dask is not installed; install profalign with its `dask` extra") from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        address = scheduler if isinstance(scheduler, str) else f"this {type(scheduler).__name__}"
        raise InputError(f"--scheduler: no Dask scheduler at {address}: {' '.join(str(error).split())}") from None
