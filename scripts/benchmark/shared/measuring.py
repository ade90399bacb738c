"""The time and memory of a process, the time of a call, and the accuracy of an alignment."""

import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import profalign

Result = TypeVar("Result")
PROFALIGN = f"{shlex.quote(sys.executable)} -m profalign"

# A process of its own, because a child's peak memory starts at its parent's size.
_STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1], shell=True, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} CPU s, {self.mebibytes:.0f} MiB"


def total(usages: Iterable[Usage]) -> Usage:
    """Of processes that ran one after another."""
    seconds, cpu_seconds, mebibytes = zip(*usages)
    return Usage(sum(seconds), sum(cpu_seconds), max(mebibytes))


def median(usages: Iterable[Usage]) -> Usage:
    return Usage(*map(statistics.median, zip(*usages)))


def run(command: str, **paths: Path) -> Usage:
    """Run a shell command, with each {name} replaced by that path; {in} is `source`."""
    for name, path in paths.items():
        command = command.replace("{in}" if name == "source" else f"{{{name}}}", shlex.quote(str(path)))
    figures = subprocess.check_output([sys.executable, "-S", "-c", _STOPWATCH, command], stdin=subprocess.DEVNULL)
    return Usage(*map(float, figures.split()))


def timed(call: Callable[..., Result], *arguments: Any, **keywords: Any) -> tuple[Result, float]:
    """The result, and this process's CPU seconds."""
    started = time.process_time()
    return call(*arguments, **keywords), time.process_time() - started


def least_seconds(tries: int, call: Callable[..., object], *arguments: Any, **keywords: Any) -> float:
    return min(timed(call, *arguments, **keywords)[1] for _ in range(tries))


def accuracy(alignment: profalign.Alignment, reference: Path) -> tuple[float, float]:
    """Q and TC."""
    wanted = {name.split()[0] for name in profalign.read(reference).names}
    rows = {name: alignment.rows[k] for k, name in enumerate(alignment.names) if name.split()[0] in wanted}
    report = profalign.score(rows, reference, objective="sp", weights="none", threads=1)
    return report["Q"], report["TC"]
