"""What a command shows while it works: a bar on a terminal, and a word if the JIT keeps it waiting."""

import contextlib
import functools
import sys
from collections.abc import Iterator

from profalign.cli.process import say
from profalign.core.options import Progress
from profalign.exact.compile.listeners import on_delay


@functools.cache
def _say_once(sentence: str) -> None:
    say(sentence)


def tell_delays() -> None:
    on_delay.append(_say_once)


@contextlib.contextmanager
def display(quiet: bool, is_hidden: bool = False) -> Iterator[Progress | None]:
    if not quiet:
        tell_delays()
    if quiet or is_hidden or not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("reading", total=None)

        def show(stage: str, done: float, total: float) -> None:
            # A total just out of reach keeps the clock running between stages.
            bar.update(task, description=stage, completed=done, total=total * 1.0001)
            if (done, total) == (0, 1):  # a stage that cannot count its work gets a pulsing bar
                bar.tasks[0].total = None

        yield show
