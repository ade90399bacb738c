"""What more cores would gain: record each task of a `--mode fast` run, and replay the schedule for any number of them.

    python scripts/benchmark serial FAMILY.fasta... --cores 2 16 64

The run is on two threads. A task takes its CPU time, and a merge also waits for those below it. What the calling thread
does counts as serial, and so does all that tasks do outside kernels, since it may hold the GIL. Reading and writing are
covered, but not starting Python. The replay for two cores can be held against the clock, on an idle machine.
"""

import heapq
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import profalign
from profalign.core.runner import Runner
from profalign.exact.compile.jit import Entry
from profalign.stages import progressive
from subcommands import new_parser


@dataclass
class Stage:
    """Tasks that all end before the next stage starts."""

    seconds: dict[object, float] = field(default_factory=dict)  # in an order in which they can run
    needs: dict[object, list[int]] = field(default_factory=dict)
    locked: list[float] = field(default_factory=list)  # each task's seconds outside kernels


def replay(stage: Stage, cores: int) -> float:
    """Each free core takes the ready task with the longest way to the end, as the product's scheduler tries to."""
    above = {need: task for task, needs in stage.needs.items() for need in needs}
    way: dict[object, float] = {}
    for task in reversed(stage.seconds):
        way[task] = stage.seconds[task] + way.get(above.get(task), 0.0)
    number = {task: k for k, task in enumerate(stage.seconds)}
    waiting = {task: len(needs) for task, needs in stage.needs.items()}
    ready = sorted((-way[task], number[task], task) for task, count in waiting.items() if not count)
    running: list[tuple[float, int, object]] = []
    now = 0.0
    while ready or running:
        while ready and len(running) < cores:
            _, order, task = heapq.heappop(ready)
            heapq.heappush(running, (now + stage.seconds[task], order, task))
        now, _, task = heapq.heappop(running)
        if (parent := above.get(task)) is not None:
            waiting[parent] -= 1
            if not waiting[parent]:
                heapq.heappush(ready, (-way[parent], number[parent], parent))
    return now


def record() -> list[Stage]:
    """The list gets the stages of all later runs."""
    stages: list[Stage] = []
    own = threading.local()
    call, spread, schedule, merge = Entry.__call__, Runner.map, progressive._schedule, progressive._Merger.run

    def in_kernel(*arguments: Any, **keywords: Any) -> object:
        started = time.thread_time()
        result = call(*arguments, **keywords)
        own.free = getattr(own, "free", 0.0) + time.thread_time() - started
        return result

    def task(name: object, needs: list[int], work: Callable[[], object]) -> object:
        if threading.current_thread() is threading.main_thread():
            return work()
        stage, own.free, started = stages[-1], 0.0, time.thread_time()
        result = work()
        stage.seconds[name], stage.needs[name] = time.thread_time() - started, needs
        stage.locked.append(stage.seconds[name] - own.free)
        return result

    def mapped(runner: Runner, function: Callable[[Any], object], *arguments: Any) -> object:
        if runner.threads == 1:
            return spread(runner, function, *arguments)
        stages.append(Stage())
        return spread(runner, lambda item: task(object(), [], lambda: function(item)), *arguments)

    def scheduled(*arguments: Any) -> object:
        stages.append(Stage())
        return schedule(*arguments)

    def merged(merger: Any, subtree: Any, *arguments: Any, **keywords: Any) -> object:
        return task(subtree.root, subtree.needs, lambda: merge(merger, subtree, *arguments, **keywords))

    Entry.__call__, Runner.map, progressive._schedule, progressive._Merger.run = in_kernel, mapped, scheduled, merged
    return stages


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("families", nargs="+")
    parser.add_argument("--cores", type=int, nargs="+", default=[2, 16, 64])
    args = parser.parse_args()
    profalign.align(["MKVLA", "MKLA", "MRVLAG"], mode="fast")  # loads the kernels
    stages, started, on_the_clock = record(), time.process_time(), time.perf_counter()
    for family in args.families:
        profalign.align(family, mode="fast", threads=2, lazy_rows=True, newick=False).write(os.devnull)
    total, on_the_clock = time.process_time() - started, time.perf_counter() - on_the_clock
    serial = total - sum(sum(stage.seconds.values()) for stage in stages)
    chain = serial + sum(replay(stage, len(stage.seconds)) for stage in stages)
    print(f"{total:.1f} CPU s, and {on_the_clock:.1f} s on the clock with two threads")
    print(f"{serial / total:.1%} is serial; with it, the longest chain of dependent work is {chain / total:.1%}")
    for cores in args.cores:
        seconds = serial + sum(max(replay(stage, cores), sum(stage.locked)) for stage in stages)
        print(f"replayed on {cores} cores: {seconds:.1f} s, {total / seconds:.1f} times as fast as on one")
