"""`profalign align`."""

import os
from typing import Any

import click

import profalign
from profalign.cli import flags, running
from profalign.cli.help import Grouped
from profalign.cli.process import BAD_INPUT, say
from profalign.cli.progress import display
from profalign.core.modes import MODES

POLISHING = "these modes: " + ", ".join(name for name, mode in MODES.items() if mode.polishes)
EXAMPLES = {
    "Align a family, and write a page to look at": "family.fasta -o aligned.fasta --html aligned.html",
    "Align genes by codon, for a tree program": "genes.fasta --codon --safe-names -o genes.phy",
    "Be quick, for a structure predictor": "family.fasta --mode fast --match-columns first -o family.a3m",
}


@click.command(cls=Grouped, examples=EXAMPLES)
@click.argument("source", metavar="IN")
@flags.common
@click.option("--tree", metavar="FILE", help="Merge along this Newick tree.")
@click.option("--tree-out", metavar="FILE", help="Write the guide tree.")
@click.option("--rounds", type=int, metavar="N", help="Rounds of refinement; by default the mode's budget.")
@click.option("--polish/--no-polish", default=None, help=f"Solve blocks exactly at the end; by default in {POLISHING}.")
@click.option("--min-probability", type=float, metavar="P", help="Leave unaligned each pair that is less likely.")
@click.option("--replicates", type=int, metavar="N", help="Write N plausible alignments: to OUT, OUT.2 and so on.")
@flags.method
@flags.space
@flags.seed
@flags.adjust_direction
@click.option("--checkpoint", metavar="DIR", help="Keep finished subtrees here, and resume from them.")
@click.option("--scheduler", metavar="ADDRESS", help="Spread the work over this Dask scheduler's workers.")
def align(source: str, **given: Any) -> int:
    """Align a family, or each file of a folder.

    IN is a sequence file, - for standard input, or a folder; then -o and --distances name folders.
    """
    if given["scheduler"] is not None:
        _log_only_our_own_lines()
    if os.path.isdir(source):
        return _align_folder(source, given)
    needs_tree = given["tree_out"] is not None or given["html"] is not None
    running.run(profalign.align, [source], given | {"newick": needs_tree})
    return 0


def _log_only_our_own_lines() -> None:
    """Dask logs a traceback for each try to reach a lost scheduler, which is reported in one line here."""
    import logging

    class Lines(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(f"warning: {record.getMessage()}")

    logging.getLogger("profalign").addHandler(Lines())
    for name in ("distributed.client", "distributed.batched", "distributed.utils", "tornado.application", "asyncio"):
        logging.getLogger(name).disabled = True


def _align_folder(folder: str, given: dict[str, Any]) -> int:
    output, quiet = given.pop("output"), given.pop("quiet")
    if output == "-":
        raise profalign.InputError(f"{folder}: is a folder, so -o must name the folder for its alignments")
    for name in ("tree", "tree_out", "html", "checkpoint", "replicates"):
        if given.pop(name) is not None:
            raise profalign.InputError(f"{folder}: is a folder, and --{name.replace('_', '-')} is for one family")
    distances = given.pop("distances", None)
    tables = {} if distances is None else {"distances": distances}
    paths = running.check_destinations(given)
    with display(quiet) as progress:
        report = profalign.align_folder(folder, output, **given, **tables, progress=progress)
    for name, family in report["families"].items():
        for warning in family.get("warnings", ()):
            say(f"warning: {warning}" if name in warning.partition(": ")[0] else f"warning: {name}: {warning}")
        if family["status"] == "failed":
            say(f"error: {family['error']}")
    if "report" in paths:
        running.write_json(paths["report"], report)
    if not quiet:
        say(
            "{aligned:,} families aligned, {skipped:,} already done, {failed:,} failed, {seconds:.2f} s".format(
                **report
            )
        )
    return BAD_INPUT if report["failed"] else 0
