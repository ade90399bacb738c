"""`profalign add`."""

from typing import Any

import click

import profalign
from profalign.cli import flags, running


@click.command()
@click.argument("alignment", metavar="ALN")
@click.argument("new")
@flags.common
@click.option("--keep-length", is_flag=True, help="Add no columns: drop inserted letters, and list them in the report.")
@click.option("--fragments", is_flag=True, help="The new sequences are partial: end gaps cost nothing to open.")
@flags.adjust_direction
def add(alignment: str, new: str, **given: Any) -> None:
    """Add sequences to an alignment, whose columns stay."""
    running.run(profalign.add, [alignment, new], given)
