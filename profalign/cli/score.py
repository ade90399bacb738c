"""`profalign score`."""

from typing import Any

import click

import profalign
from profalign.cli import flags, running
from profalign.cli.help import Grouped
from profalign.cli.process import say
from profalign.cli.progress import display

EXAMPLES = {
    "Score as the other commands do": "aligned.fasta",
    "Compare with a reference": "aligned.fasta --reference reference.fasta",
    "Give a plain sum of pairs": "aligned.fasta --matrix BLOSUM62 --gap-open 11 --gap-extend 1 --weights none",
}


@click.command(cls=Grouped, examples=EXAMPLES, everyday=("reference",))
@click.argument("alignment", metavar="ALN")
@click.option("--reference", metavar="REF", help="Also give Q and TC against this alignment's upper-case columns.")
@flags.running
@flags.scoring
def score(alignment: str, **given: Any) -> None:
    """Print an alignment's score and gap count as JSON."""
    paths = running.check_destinations(given)
    with display(given.pop("quiet")) as progress:
        report = profalign.score(alignment, **given, progress=progress)
    for path in paths.values():
        running.write_json(path, report)
    for warning in report["warnings"]:
        say(f"warning: {warning}")
