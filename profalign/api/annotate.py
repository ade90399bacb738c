"""Adds to an alignment read from a file what the page shows and the file lacks: confidence, and a guide tree."""

from dataclasses import replace

from profalign.api.alignment import Alignment
from profalign.api.refine import refine
from profalign.formats.kinds.stockholm import TENTHS


def with_stored_confidence(alignment: Alignment) -> Alignment:
    """Column confidence as the mean of the letters', where a Stockholm file gave those."""
    if alignment.column_confidence is not None or alignment.letter_confidence is None:
        return alignment
    means = []
    for marks in map("".join, zip(*alignment.letter_confidence)):
        total = sum(tenths * marks.count(mark) for tenths, mark in enumerate(TENTHS))
        means.append(total / 10 / max(1, len(marks) - marks.count(".")))
    return replace(alignment, column_confidence=means)


def with_estimates(alignment: Alignment, confidence: bool) -> Alignment:
    """The same rows, with a tree and, if asked for, confidence computed where there are none."""
    needs_confidence = confidence and alignment.column_confidence is None
    if len(alignment) < 2 or not (needs_confidence or alignment.tree is None):
        return alignment
    measured = measure(alignment, confidence=needs_confidence)
    alignment = replace(alignment, tree=alignment.tree or measured.tree)
    if measured.column_confidence is None or measured.letter_confidence is None:
        return alignment
    # The measured alignment has lost any all-gap columns.
    columns = iter(measured.column_confidence)
    return replace(
        alignment,
        column_confidence=[0.0 if set(column) == {"-"} else next(columns) for column in zip(*alignment.rows)],
        letter_confidence=list(map(_spread, measured.letter_confidence, alignment.rows)),
    )


def measure(alignment: Alignment, confidence: bool, threads: int | None = None) -> Alignment:
    """A refinement of no rounds moves no letter, but builds the tree and the confidence."""
    mode = "auto" if confidence else "fast"
    return refine(
        alignment,
        mode=mode,
        rounds=0,
        polish=False,
        confidence=confidence,
        alphabet=alignment.alphabet,
        threads=threads,
    )


def _spread(marks: str, row: str) -> str:
    if len(marks) == len(row):
        return marks
    of_letters = iter(marks.replace(".", ""))
    return "".join("." if letter == "-" else next(of_letters) for letter in row)
