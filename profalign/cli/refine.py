"""`profalign refine`."""

from typing import Any

import click

import profalign
from profalign.cli import flags, running
from profalign.cli.help import Grouped

EXAMPLES = {
    "Improve another program's alignment": "aligned.fasta -o refined.fasta",
    "Split and realign for a minute at most": "aligned.fasta --time-limit 60 -o refined.fasta",
    "Take only small steps from the given one": "aligned.fasta --no-fresh --rounds 1 -o refined.fasta",
}


@click.command(cls=Grouped, examples=EXAMPLES, everyday=("rounds", "time_limit", "converge"))
@click.argument("alignment", metavar="ALN")
@flags.common
@click.option("--converge", is_flag=True, help="Go on until no split improves the score; it can take hours.")
@click.option("--rounds", type=int, metavar="N", help="Go on for at most this many rounds of splits.")
@click.option("--time-limit", type=float, metavar="S", help="Go on for at most this many seconds of splits.")
@click.option("--fresh/--no-fresh", default=True, help="Try a fresh alignment as the starting point; on by default.")
@click.option("--polish/--no-polish", default=True, help="Solve blocks exactly at the end; on by default.")
@flags.seed
def refine(alignment: str, **given: Any) -> None:
    """Improve an alignment; its score never falls.

    It starts from the better of ALN and a fresh alignment, splits and realigns that, and polishes it. By default it
    stops on a budget of work, at about twice the time of `align --mode accurate` or less. --converge, --rounds and
    --time-limit each replace the budget.
    """
    running.run(profalign.refine, [alignment], given)
