"""Where a job's work runs: its threads, its progress, and how it is stopped."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

from profalign.core.options import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")


class Stopped(Exception):
    """Ends a worker's task once the job has failed or been interrupted."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Runner:
    """A context manager. Its threads live only as long as the job, so that a host may fork between jobs."""

    def __init__(self, threads: int | None = 1, progress: Progress | None = None) -> None:
        self.threads = threads or usable_cores()
        self.progress: Progress = progress or (lambda stage, done, total: None)
        self._pool = ThreadPoolExecutor(self.threads, "profalign", self._enlist) if self.threads > 1 else None
        self._workers: set[int] = set()
        self._stopped = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def alone(self) -> "Runner":
        """For use within a task: it has no threads and shows no progress, but stops when this one does."""
        inner = Runner()
        inner._stopped = self._stopped
        return inner

    def poll(self) -> None:
        """Long tasks call this between kernels."""
        if self._stopped.is_set():
            raise Stopped

    def submit(self, function: Callable[..., Result], *args: Any) -> Future[Result]:
        if self._pool:
            return self._pool.submit(function, *args)
        future: Future[Result] = Future()
        future.set_result(function(*args))
        return future

    def map(self, function: Callable[[Item], Result], items: Iterable[Item], stage: str = "") -> list[Result]:
        """Results in the items' order. A task may call this too; it then shows no progress."""
        items, results = list(items), []
        if self._pool and threading.get_ident() in self._workers:
            return self._with_idle_threads(self._pool, function, items)
        for result in self._pool.map(function, items) if self._pool and len(items) > 1 else map(function, items):
            results.append(result)
            if stage:
                self.progress(stage, len(results), len(items))
        return results

    def _enlist(self) -> None:
        self._workers.add(threading.get_ident())

    def _with_idle_threads(
        self, pool: ThreadPoolExecutor, function: Callable[[Item], Result], items: list[Item]
    ) -> list[Result]:
        """The caller works too, and waits only for helpers that have started. So tasks cannot block each other."""
        waiting, results = deque(enumerate(items)), dict[int, Result]()

        def work() -> None:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                self.poll()
                results[index] = function(item)

        helpers = [pool.submit(work) for _ in range(min(self.threads, len(items)) - 1)]
        try:
            work()
        finally:
            waiting.clear()
            started = [helper for helper in helpers if not helper.cancel()]
            wait(started)
        for helper in started:
            helper.result()
        return [results[index] for index in range(len(items))]
