"""Clustal, as written by Clustal W and Omega, MAFFT, MUSCLE, T-Coffee and others."""

import re
from collections.abc import Iterator, Sequence

from profalign.formats.kinds.blocks import lines_after_header, read_blocks, require_width
from profalign.formats.parsed import Parsed

SIGNATURE = re.compile(
    r"^[ \t]*(?:CLUSTAL|(?:MUSCLE|PROBCONS|MSAPROBS|Kalign|Biopython)\b.{0,80}\balignment)", re.MULTILINE
)
BLOCK_COLUMNS = 60


def read(text: str, start: int, source: str) -> Parsed:
    # A line of conservation marks ends its block, as a blank line does.
    lines = ((number, line if line.strip(" \t*:.") else "") for number, line in lines_after_header(text, start))
    return require_width(read_blocks(lines, source), source)


def write(labels: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    margin = max(map(len, labels)) + 6
    yield "CLUSTAL multiple sequence alignment by profalign\n\n"
    for start in range(0, max(1, len(rows[0])), BLOCK_COLUMNS):
        pieces = [row[start : start + BLOCK_COLUMNS] for row in rows]
        yield "\n"
        for label, piece in zip(labels, pieces):
            yield f"{label:{margin}}{piece}\n"
        yield " " * margin + _identity_marks(pieces) + "\n"


def _identity_marks(pieces: list[str]) -> str:
    columns = zip(*{piece.upper() for piece in pieces})
    return "".join("*" if column[0] != "-" and len(set(column)) == 1 else " " for column in columns)
