"""`profalign merge`."""

from typing import Any

import click

import profalign
from profalign.cli import flags, running
from profalign.cli.help import Grouped
from profalign.core.options import PRUNINGS

EXAMPLES = {
    "Join two alignments": "first.fasta second.fasta -o merged.fasta",
    "Keep the proof": "first.fasta second.fasta -o merged.fasta --report proof.json",
    "Score by a matrix": "first.fasta second.fasta --matrix BLOSUM62 --gap-open 11 --gap-extend 1",
}


@click.command(cls=Grouped, examples=EXAMPLES)
@click.argument("a")
@click.argument("b")
@flags.common
@flags.method
@flags.space
@flags.choice("--pruning", PRUNINGS, "How shapes are pruned; it changes the time, not the optimum.", "both")
def merge(a: str, b: str, **given: Any) -> None:
    """Find the best alignment of two alignments.

    The columns of each stay as they are. The output has A's rows, then B's.
    """
    running.run(profalign.merge, [a, b], given)
