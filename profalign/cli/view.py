"""`profalign view`."""

import os
import sys
from typing import Any

import click

from profalign.api.alignment import Alignment
from profalign.cli.help import Grouped
from profalign.cli.process import say
from profalign.cli.progress import display
from profalign.cli.running import write_text
from profalign.core.errors import InputError
from profalign.formats.files.output import atomic_writer, check_destination
from profalign.formats.files.text import label_of, read_text
from profalign.formats.records import load

QUICK_CONFIDENCE_ROWS = 20_000  # confidence aligns the family again, so past this it waits for --estimate

EXAMPLES = {
    "Look at it in the terminal": "aligned.fasta",
    "Write a web page": "aligned.fasta --html aligned.html",
    "Draw a picture with 80 columns to a block": "aligned.fasta --image aligned.svg --width 80",
}


@click.command(cls=Grouped, examples=EXAMPLES, everyday=("html", "image", "width", "color"), others="On the page")
@click.argument("source", metavar="ALN")
@click.option("--html", metavar="FILE", help="Write one self-contained web page.")
@click.option("--image", metavar="FILE", help="Write a .png, .svg or .pdf picture; needs the plot extra.")
@click.option("--tree", metavar="FILE", help="Show this Newick tree on the page, in place of a built one.")
@click.option("--certificate", metavar="FILE", help="Show the proofs of this JSON report, which --report wrote.")
@click.option("--estimate/--no-estimate", default=None, help="For the page, compute a missing tree and confidence.")
@click.option("--width", type=click.IntRange(20), metavar="N", help="Of the text, or of a picture's blocks.")
@click.option("--color/--no-color", default=None, help="By default on for a terminal, unless NO_COLOR is set.")
@click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
def view(source: str, html: str | None, image: str | None, **given: Any) -> None:
    """Show an alignment in the terminal, as a web page, or as a picture."""
    from profalign.view import picture

    if html is not None:
        check_destination(html)
    if image is not None:
        picture.check_picture(image)
    alignment = _read(source, given["tree"], given["certificate"])
    if html is not None:
        _write_page(alignment, html, os.path.basename(label_of(source)), given["estimate"], given["quiet"])
    if image is not None:
        picture.save(alignment, image, given["width"] or picture.WRAP)
    if html is None and image is None:
        _print(alignment, given["width"], given["color"])


def _read(source: str, tree: str | None, report: str | None) -> Alignment:
    from profalign.api.annotate import with_stored_confidence
    from profalign.formats.kinds.newick import read_tree, to_newick

    records = load(source)
    records.require_aligned()
    for warning in records.warnings:
        say(f"warning: {warning}")
    alignment = Alignment(records.names, records.texts, letter_confidence=records.letter_confidence)
    if tree is not None:
        alignment.tree = to_newick(read_tree(tree, records.names), records.names)
    if report is not None:
        alignment.report = _read_report(report, alignment)
    if records.alphabet is not None:
        alignment.report["stated_alphabet"] = records.alphabet
    return with_stored_confidence(alignment)


def _read_report(path: str, alignment: Alignment) -> dict[str, Any]:
    import json

    text = read_text(path)
    try:
        report = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label_of(path)}: not a JSON report: {error}") from None
    if not isinstance(report, dict) or not isinstance(report.get("parameters"), dict):
        raise InputError(f"{label_of(path)}: not a report of profalign")
    if (report.get("sequences"), report.get("columns")) != (len(alignment), alignment.columns):
        raise InputError(f"{label_of(path)}: this report is of another alignment; its rows or columns differ in number")
    return report


def _write_page(alignment: Alignment, path: str, title: str, estimate: bool | None, quiet: bool) -> None:
    from profalign.api.annotate import with_estimates
    from profalign.view.html import render

    if estimate is not False:
        with display(quiet):
            alignment = with_estimates(alignment, confidence=estimate or len(alignment) <= QUICK_CONFIDENCE_ROWS)
        if alignment.column_confidence is None and len(alignment) > QUICK_CONFIDENCE_ROWS and not quiet:
            say("the page has no confidence track; --estimate computes one, which takes a while for so many rows")
    write_text(path, render(alignment, title))


def _print(alignment: Alignment, width: int | None, color: bool | None) -> None:
    import shutil

    from profalign.view.terminal import render, wants_colour

    colour = wants_colour(sys.stdout) if color is None else color
    with atomic_writer("-") as output:
        for line in render(alignment, width or shutil.get_terminal_size().columns, colour):
            output.write(line.encode())
