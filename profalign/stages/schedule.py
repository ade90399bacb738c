"""Run each subtree once those below it are done, those with the longest way to their top first."""

import heapq
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from profalign.core.runner import Runner
from profalign.scoring.objective import Summary
from profalign.stages.checkpoint import MergeStore
from profalign.stages.cluster import Cluster
from profalign.stages.merger import Begun, Merger
from profalign.stages.subtrees import Solved, Subtree


class Schedule:
    """Near the top few subtrees are ready. Idle threads then begin the others, which shortens the last chain."""

    def __init__(
        self, subtrees: list[Subtree], merger: Merger, runner: Runner, cluster: Cluster | None, store: MergeStore | None
    ) -> None:
        self.summaries: dict[int, Summary] = {}  # by root, of those that no other has taken
        self.solved: dict[int, Solved] = {}
        self.self_scores: dict[int, float] = {}
        self._merger, self._runner, self._cluster, self._store = merger, runner, cluster, store
        self._shared = cluster.share(merger) if cluster else None
        self._by_root = {subtree.root: subtree for subtree in subtrees}
        self._above = {need: subtree.root for subtree in subtrees for need in subtree.needs}
        self._way: dict[int, float] = {}
        for subtree in reversed(subtrees):
            self._way[subtree.root] = subtree.cost + self._way.get(self._above.get(subtree.root, -1), 0)
        self._awaited = {subtree.root: len(subtree.needs) for subtree in subtrees}  # tasks
        self._ready = sorted((-self._way[root], root) for root, count in self._awaited.items() if not count)
        self._unbegun = [] if cluster else sorted(self._by_root, key=self._way.__getitem__)
        self._begun: dict[int, Begun | None] = {}  # None while it is being begun
        self._running: dict[Future[Any], tuple[int, bool]] = {}  # the root, and whether its paths will be new

    def run(self) -> None:
        slots = self._cluster.slots if self._cluster else self._runner.threads
        done, merges = 0, sum(len(subtree.merges) for subtree in self._by_root.values())
        if merges:
            self._runner.progress("merges", done, merges)
        while self._ready or self._running:
            while self._ready and len(self._running) < slots:
                self._start(self._by_root[heapq.heappop(self._ready)[1]])
            while self._unbegun and len(self._running) < slots and len(self._begun) < slots:  # they hold memory
                self._begin(self._by_root[self._unbegun.pop()])
            for future in wait(self._running, return_when=FIRST_COMPLETED).done:
                if finished := self._take(future):
                    done += finished
                    self._runner.progress("merges", done, merges)

    def _start(self, subtree: Subtree) -> None:
        known = self._store.load(subtree) if self._store else None
        task = subtree, [self.summaries.pop(need) for need in subtree.needs], known
        if self._cluster:
            future = self._cluster.submit(Merger.run, self._shared, *task)
        else:
            future = self._runner.submit(self._merger.run, *task, self._begun.pop(subtree.root, None), self._runner)
        self._running[future] = subtree.root, known is None or any(path is None for path in known.paths)

    def _begin(self, subtree: Subtree) -> None:
        if self._awaited[subtree.root]:
            self._awaited[subtree.root] += 1
            self._begun[subtree.root] = None
            self._running[self._runner.submit(self._merger.begin, subtree)] = subtree.root, False

    def _take(self, future: Future[Any]) -> int:
        """Returns the number of merges that this finishes."""
        (root, is_new), result = self._running.pop(future), future.result()
        if isinstance(result, Begun):
            self._begun[root] = result
            self._count_down(root)
            return 0
        self.summaries[root], self.solved[root], self.self_scores[root] = result
        if self._store and is_new:
            self._store.save(self._by_root[root], self.solved[root])
        if root in self._above:
            self._count_down(self._above[root])
        return len(self._by_root[root].merges)

    def _count_down(self, root: int) -> None:
        self._awaited[root] -= 1
        if not self._awaited[root]:
            heapq.heappush(self._ready, (-self._way[root], root))
