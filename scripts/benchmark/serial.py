"""What more cores would gain: record the work of `--mode fast` runs, and replay it for any number of cores.

    python scripts/benchmark serial FAMILY.fasta... --cores 2 16 64

The recorded run is on one thread, but cuts its work as for the most cores. Each stretch of work takes its CPU time and
waits for those that it waited for then. No run is taken to be shorter than its time outside kernels, where it may hold
the GIL. Reading and writing are covered, but not starting Python. Memory bandwidth is not modelled. On an idle machine
the replay for two cores can be held against the last line, which is on the clock.
"""

import contextlib
import heapq
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any
from unittest import mock

import profalign
from profalign.core.runner import Runner
from profalign.exact.compile.jit import Entry
from profalign.stages.merger import Merger
from subcommands import new_parser


class Recording:
    """Stretches of work, numbered in the order in which they ran."""

    def __init__(self) -> None:
        self.seconds: list[float] = []
        self.needs: list[list[int]] = []
        self.in_kernels = 0.0
        self.serial = 0.0  # outside every task
        self._depth, self._waits_for, self._since = 0, list[int](), time.thread_time()

    def end_stretch(self) -> int:
        now = time.thread_time()
        self.seconds.append(now - self._since)
        self.needs.append(self._waits_for)
        self.serial += 0.0 if self._depth else self.seconds[-1]
        self._waits_for, self._since = [len(self.seconds) - 1], now
        return len(self.seconds) - 1

    def task(self, needs: list[int], work: Callable[[], Any]) -> tuple[Any, int]:
        """Its result and its last stretch. The caller's own next stretch does not wait for it."""
        own = self.end_stretch()
        self._depth, self._waits_for = self._depth + 1, needs
        result, last = work(), self.end_stretch()
        self._depth, self._waits_for = self._depth - 1, [own]
        return result, last

    def wait_for(self, stretches: list[int]) -> None:
        self._waits_for = [self.end_stretch(), *stretches]

    def replay(self, cores: int) -> float:
        """Each free core takes the ready stretch with the longest way to the end, as `Schedule` tries to."""
        followers, way = defaultdict(list), list(self.seconds)
        for stretch in reversed(range(len(way))):
            for need in self.needs[stretch]:
                followers[need].append(stretch)
                way[need] = max(way[need], self.seconds[need] + way[stretch])
        waiting, ready, running, now = [len(needs) for needs in self.needs], [(0.0, 0)], list[tuple[float, int]](), 0.0
        while ready or running:
            while ready and len(running) < cores:
                stretch = heapq.heappop(ready)[1]
                heapq.heappush(running, (now + self.seconds[stretch], stretch))
            now, stretch = heapq.heappop(running)
            for follower in followers[stretch]:
                waiting[follower] -= 1
                if not waiting[follower]:
                    heapq.heappush(ready, (-way[follower], follower))
        return now


@contextlib.contextmanager
def recorded(threads: int) -> Iterator[Recording]:
    from profalign.stages.schedule import Schedule

    recording, call, start = Recording(), Entry.__call__, Runner.__init__

    def without_threads(runner: Runner, *_: Any) -> None:
        start(runner)
        runner.threads = threads

    def in_kernel(*arguments: Any, **keywords: Any) -> object:
        started = time.thread_time()
        result = call(*arguments, **keywords)
        recording.in_kernels += time.thread_time() - started
        return result

    def mapped(_: Runner, function: Callable[[Any], Any], items: Iterable[Any], stage: str = "") -> list[Any]:
        if len(items := list(items)) == 1:
            return [function(items[0])]
        first = recording.end_stretch()
        tasks = [recording.task([first], lambda item=item: function(item)) for item in items]
        recording.wait_for([last for _, last in tasks])
        return [result for result, _ in tasks]

    def scheduled(schedule: Schedule) -> None:
        """Every subtree is begun ahead, as where there are idle cores."""
        first, last_of = recording.end_stretch(), {}
        merger: Merger = schedule._merger
        for root, subtree in schedule._by_root.items():
            begun, read = recording.task([first], lambda subtree=subtree: merger.begin(subtree))
            task = subtree, [schedule.summaries.pop(need) for need in subtree.needs], None, begun, schedule._runner
            needs = [read, *(last_of[need] for need in subtree.needs)]
            outcome, last_of[root] = recording.task(needs, lambda task=task: merger.run(*task))
            schedule.summaries[root], schedule.solved[root], schedule.self_scores[root] = outcome
        recording.wait_for(list(last_of.values()))

    with (
        mock.patch.multiple(Runner, __init__=without_threads, map=mapped),
        mock.patch.object(Entry, "__call__", in_kernel),
        mock.patch.object(Schedule, "run", scheduled),
    ):
        yield recording
    recording.end_stretch()


def seconds_to_align(family: str, threads: int) -> float:
    started = time.perf_counter()
    profalign.align(family, mode="fast", threads=threads, lazy_rows=True, newick=False).write(os.devnull)
    return time.perf_counter() - started


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("families", nargs="+")
    parser.add_argument("--cores", type=int, nargs="+", default=[2, 16, 64])
    args = parser.parse_args()
    seconds_to_align(args.families[0], 1)  # loads the kernels
    runs = []
    for family in args.families:
        with recorded(max(args.cores)) as recording:
            seconds_to_align(family, 1)
        runs.append(recording)
    total = sum(sum(run.seconds) for run in runs)
    serial, chain = sum(run.serial for run in runs), sum(run.replay(len(run.seconds)) for run in runs)
    print(f"{total:.1f} CPU s, of which {1 - sum(run.in_kernels for run in runs) / total:.1%} is outside kernels")
    print(f"{serial / total:.1%} is serial; with it, the longest chain of dependent work is {chain / total:.1%}")
    for cores in args.cores:
        seconds = sum(max(run.replay(cores), sum(run.seconds) - run.in_kernels) for run in runs)
        print(f"replayed on {cores} cores: {seconds:.1f} s, {total / seconds:.2f} times as fast as on one")
    one, two = (sum(seconds_to_align(family, threads) for family in args.families) for threads in (1, 2))
    print(f"on the clock: {one:.1f} s on one thread and {two:.1f} s on two, {one / two:.2f} times as fast")
