"""What every algorithm works on: the problem, its limits, the best path known and the best bound proved."""

import copy
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from profalign.exact.lattice.space.problem import LatticeProblem, Path

FREE_BYTES = 32 << 20  # so much of the pairwise tables counts as the program's own memory
WATCH_SECONDS = 0.2  # between two calls of `watch`, while other threads work

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers(Protocol):
    """The caller's threads."""

    threads: int

    def submit(self, function: Callable[..., Any], *args: Any) -> Future[Any]: ...


@dataclass(frozen=True)
class SearchLimits:
    seconds: float = math.inf
    memory: int = 2 << 30  # bytes, for states and heuristic tables
    work: float = math.inf  # states expanded plus states generated: the same on every machine


class LimitReached(Exception):
    """Ends a search. `limit` is "time", "memory" or "work"; "stopped" ends a task whose result is not wanted."""

    def __init__(self, limit: str) -> None:
        super().__init__(limit)
        self.limit = limit


class Search:
    def __init__(
        self,
        problem: LatticeProblem,
        incumbent: Path,
        limits: SearchLimits,
        watch: Callable[["Search"], None],
        workers: Workers | None = None,
    ) -> None:
        self.problem = problem
        self.path = incumbent
        self.score = problem.score(incumbent)
        self.bound = math.inf  # on the paths that the search may take
        self.bound_outside = -math.inf  # on those that face bounding keeps from it
        self.limits = limits
        self.heuristic = "pairs"
        self.work = 0
        self.expanded = 0
        self.peak_states = 0
        self.peak_bytes = 0
        self._held: dict[str, int] = {}
        self._deadline = time.monotonic() + limits.seconds
        self._watch = watch
        self.workers = workers if workers and workers.threads > 1 else None

    @property
    def proved(self) -> bool:
        return self.bound < self.to_beat

    @property
    def true_bound(self) -> float:
        return max(self.score, self.bound, self.bound_outside)

    @property
    def to_beat(self) -> float:
        """Only states whose estimates reach this can lead to a better path."""
        return self.problem.just_above(self.score)

    def offer(self, path: Path) -> None:
        score = self.problem.score(path)
        if score >= self.to_beat:
            self.path, self.score = path, score

    def limit_scores(self, bound: float) -> None:
        """Record that no path but the incumbent scores more than `bound`."""
        self.bound = min(self.bound, max(self.score, self.problem.round_down(bound)))

    def exclude(self, threshold: float) -> None:
        """Record that no path better than the incumbent reaches `threshold`."""
        self.limit_scores(self.score if threshold <= self.to_beat else threshold - self.problem.tolerance / 2)

    def spend(self, work: int, expanded: int = 0, states: int = 0) -> None:
        self.work += int(work)
        self.expanded += int(expanded)
        self.peak_states = max(self.peak_states, int(states))

    def check(self) -> None:
        self._watch(self)
        if self.work >= self.limits.work:
            raise LimitReached("work")
        if time.monotonic() >= self._deadline:
            raise LimitReached("time")

    def allowance(self, most: int) -> int:
        """The work that the next kernel call may do."""
        return int(max(1, min(most, self.limits.work - self.work)))

    def room(self, purpose: str) -> int:
        """The bytes that `purpose` may hold, given what the others do."""
        return self.limits.memory - sum(size for other, size in self._held.items() if other != purpose)

    def hold(self, purpose: str, size: int) -> None:
        self._held[purpose] = size
        self.peak_bytes = max(self.peak_bytes, sum(self._held.values()))

    def reserve_pairwise(self, purpose: str, size: int) -> None:
        if size - FREE_BYTES > self.room(purpose):
            raise LimitReached("memory")
        self.hold(purpose, max(0, size - FREE_BYTES))

    def in_parallel(
        self, task: Callable[["Search", Item], Result], items: Iterable[Item], task_bytes: int
    ) -> list[Result]:
        """For tasks with small results: they need `task_bytes` only while they run."""
        all_fit = self.workers is None or self.workers.threads * task_bytes <= self.room("task")
        return list(self.in_order(task, items, 0 if all_fit else task_bytes))

    def in_order(
        self, task: Callable[["Search", Item], Result], items: Iterable[Item], task_bytes: int
    ) -> Generator[Result, None, None]:
        """Results in the items' order, from as many threads as have room for `task_bytes` each. Close it if unfinished.

        Each task gets its own copy of this search as it is now, and its work is counted when its result is taken. So
        nothing depends on the threads.
        """
        start, stopped, caller = copy.copy(self), threading.Event(), threading.get_ident()
        start._held, start.workers = dict(self._held), None

        def watch(_: Search) -> None:
            if stopped.is_set():
                raise LimitReached("stopped")
            if threading.get_ident() == caller:
                self._watch(self)

        def run(item: Item) -> tuple[Result, Search]:
            helper = copy.copy(start)
            helper._held, helper._watch = dict(start._held), watch
            return task(helper, item), helper

        waiting, running = deque(items), deque[Future[tuple[Result, Search]]]()
        workers = self.workers
        try:
            while waiting or running:
                while waiting and workers and (len(running) + 1) * task_bytes <= self.room("task"):
                    running.append(workers.submit(run, waiting.popleft()))
                while running and not wait([running[0]], WATCH_SECONDS).done:
                    self._watch(self)
                result, helper = running.popleft().result() if running else run(waiting.popleft())
                self.spend(helper.work - start.work, helper.expanded - start.expanded, helper.peak_states)
                self.peak_bytes = max(self.peak_bytes, helper.peak_bytes)
                self.check()
                yield result
        finally:
            stopped.set()
            wait([future for future in running if not future.cancel()])
