"""Puts untranslated ends and introns back between the columns of aligned codons, in blocks that keep the frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from profalign.core.layout import GAP, Ints, Layout, Places


class Piece(NamedTuple):
    """A stretch of a row that does not code."""

    row: int
    start: int  # among the row's bases, from 0
    end: int
    anchor: int  # the row's coding bases before it
    columns: Places  # of its bases, in the plain alignment


@dataclass
class _Block:
    """Pieces that are aligned with each other. They may stand after any number of coding columns from low to high."""

    pieces: list[Piece]
    low: int
    high: int
    last_column: int


class Weave(NamedTuple):
    """Where the coding columns and the pieces' bases stand in the whole alignment."""

    width: int
    coding_columns: Ints
    pieces: list[tuple[Piece, Ints]]
    spans: list[slice]  # of the blocks

    def rows(self, coding_rows: Sequence[str], by_base: Sequence[str], gap: int = GAP) -> list[str]:
        """`by_base` has a character for every base of each row, of which those of the pieces are taken."""
        cells = np.full((len(coding_rows), self.width), gap, np.uint8)
        for row, text in enumerate(coding_rows):
            cells[row, self.coding_columns] = np.frombuffer(text.encode(), np.uint8)
        for piece, columns in self.pieces:
            cells[piece.row, columns] = np.frombuffer(by_base[piece.row][piece.start : piece.end].encode(), np.uint8)
        return [row.tobytes().decode() for row in cells]

    def column_values(self, coding: Sequence[float], by_base: Sequence[np.ndarray]) -> list[float]:
        """A block's columns take the mean of their bases three at a time, so that trimming them keeps the frame."""
        totals, counts = np.zeros(self.width), np.zeros(self.width)
        for piece, columns in self.pieces:
            totals[columns] += by_base[piece.row][piece.start : piece.end]
            counts[columns] += 1
        for span in self.spans:
            threes = np.arange(span.stop - span.start) // 3
            totals[span] = (np.bincount(threes, totals[span]) / np.bincount(threes, counts[span]).clip(1))[threes]
        totals[self.coding_columns] = coding
        return totals.round(4).tolist()


def in_blocks(coding_rows: Sequence[str], pieces: list[Piece], middle: float) -> Weave:
    """`middle` is a column of the plain alignment within the gene. Empty columns pad each block that codons follow."""
    width = len(coding_rows[0])
    placed, spans, added = [], [], np.zeros(width + 1, np.int64)
    for block in sorted(_blocks(Layout.from_rows(coding_rows, keep_empty=True), pieces, middle), key=_slot):
        used = np.unique(np.concatenate([piece.columns for piece in block.pieces]))
        padding = -len(used) % 3 if block.low < width else 0
        first = block.low + int(added.sum())
        placed += [(piece, first + padding + np.searchsorted(used, piece.columns)) for piece in block.pieces]
        spans.append(slice(first, first + padding + len(used)))
        added[block.low] += padding + len(used)
    return Weave(width + int(added.sum()), np.arange(width) + np.cumsum(added)[:-1], placed, spans)


def _slot(block: _Block) -> tuple[int, int]:
    return block.low, block.last_column


def _blocks(coding: Layout, pieces: list[Piece], middle: float) -> list[_Block]:
    """Ends go outside all the codons. An intron joins those that it was aligned with, if its row leaves room there."""
    blocks: list[_Block] = []
    for piece in sorted(pieces, key=lambda piece: int(piece.columns[0])):
        places, first, last = coding.row(piece.row), int(piece.columns[0]), int(piece.columns[-1])
        if not len(places):
            low = high = 0 if first < middle else coding.width
        elif piece.anchor in (0, len(places)):
            low = high = coding.width if piece.anchor else 0
        else:
            low, high = int(places[piece.anchor - 1]) + 1, int(places[piece.anchor])
        for block in reversed(blocks):
            is_aligned = first <= block.last_column or low in (0, coding.width)
            if is_aligned and max(low, block.low) <= min(high, block.high):
                block.pieces.append(piece)
                block.low, block.high = max(low, block.low), min(high, block.high)
                block.last_column = max(last, block.last_column)
                break
        else:
            blocks.append(_Block([piece], low, high, last))
    return blocks
