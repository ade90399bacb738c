"""The share of a large run that more threads cannot shorten, and the speed-up that it allows.

    python scripts/benchmark serial FAMILY.fasta...

Only CPU time inside a kernel, on one of the job's threads, counts as parallel. All else counts as serial, even where
numpy releases the GIL, so the share is an upper bound. It covers reading and writing, but not starting Python.

A merge must also wait for those below it. The longest such chain is a second limit, however many threads there are.
"""

import os
import threading
import time
from typing import Any

import profalign
from profalign.exact.compile.jit import Entry
from profalign.stages.progressive import _Merger
from profalign.stages.subtrees import Subtree
from subcommands import new_parser


def time_kernels_on_threads() -> list[float]:
    """The list gets each call's CPU seconds."""
    seconds: list[float] = []
    call = Entry.__call__

    def timed(entry: Entry, *arguments: object, **keywords: object) -> object:
        started = time.thread_time()
        result = call(entry, *arguments, **keywords)
        if threading.current_thread() is not threading.main_thread():
            seconds.append(time.thread_time() - started)
        return result

    Entry.__call__ = timed
    return seconds


def time_chains() -> dict[int, float]:
    """The dictionary gets, by each subtree's root, the CPU seconds of the longest chain of subtrees that ends there."""
    chains: dict[int, float] = {}
    run = _Merger.run

    def timed(merger: _Merger, subtree: Subtree, *arguments: Any, **keywords: Any) -> object:
        started = time.thread_time()
        result = run(merger, subtree, *arguments, **keywords)
        chains[subtree.root] = time.thread_time() - started + max((chains[need] for need in subtree.needs), default=0)
        return result

    _Merger.run = timed
    return chains


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("families", nargs="+")
    parser.add_argument("--cores", type=int, default=16, help="for Amdahl's law")
    args = parser.parse_args()
    profalign.align(["MKVLA", "MKLA", "MRVLAG"], mode="fast")  # loads the kernels
    parallel, chains, chained, started = time_kernels_on_threads(), time_chains(), 0.0, time.process_time()
    for family in args.families:
        profalign.align(family, mode="fast", threads=2, lazy_rows=True, newick=False).write(os.devnull)
        chained += max(chains.values(), default=0)
        chains.clear()
    total = time.process_time() - started
    serial, chain = 1 - sum(parallel) / total, chained / total
    speed_up = 1 / (serial + (1 - serial) / args.cores)
    print(f"{serial:.1%} is serial or may hold the GIL; that allows {speed_up:.1f} times on {args.cores} cores")
    print(f"{chain:.1%} is in the longest chain of merges; that allows {1 / chain:.1f} times on any number")
