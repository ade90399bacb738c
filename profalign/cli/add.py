"""`profalign add`."""

from typing import Any

import click

import profalign
from profalign.cli import flags, running
from profalign.cli.help import Grouped

EXAMPLES = {
    "Add whole sequences": "aligned.fasta new.fasta -o larger.fasta",
    "Add reads or other partial sequences": "aligned.fasta new.fasta --fragments -o larger.fasta",
    "Add no columns": "aligned.fasta new.fasta --keep-length -o larger.fasta --report dropped.json",
}


@click.command(cls=Grouped, examples=EXAMPLES, everyday=("keep_length", "fragments"))
@click.argument("alignment", metavar="ALN")
@click.argument("new")
@flags.common
@click.option("--keep-length", is_flag=True, help="Add no columns: drop inserted letters, and list them in the report.")
@click.option("--fragments", is_flag=True, help="The new sequences are partial: end gaps cost nothing to open.")
@flags.adjust_direction
def add(alignment: str, new: str, **given: Any) -> None:
    """Add sequences to an alignment, whose columns stay."""
    running.run(profalign.add, [alignment, new], given)
