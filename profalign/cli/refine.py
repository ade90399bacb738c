"""`profalign refine`."""

from typing import Any

import click

import profalign
from profalign.cli import flags, running


@click.command()
@click.argument("alignment", metavar="ALN")
@flags.common
@click.option("--rounds", type=int, metavar="N", help="Stop after this many rounds; by default at convergence.")
@click.option("--time-limit", type=float, metavar="S", help="Start no split after this many seconds of refining.")
@click.option("--polish/--no-polish", default=True, help="Solve blocks exactly at the end; on by default.")
@flags.seed
def refine(alignment: str, **given: Any) -> None:
    """Improve an alignment; its score never falls."""
    running.run(profalign.refine, [alignment], given)
