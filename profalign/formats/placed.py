"""An alignment's letters with their columns, some rows at a time. Lazy rows are never spelt out with their gaps."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from profalign.core.aligned import Aligned, ReorderedRows, without_homolog
from profalign.core.errors import InputError
from profalign.core.layout import GAP, Ints, Rows, starts_of

BLOCK_CELLS = 100_000  # few enough to stay in the CPU's cache


class Block(NamedTuple):
    first: int  # row
    start: Ints  # [rows + 1] among the letters
    letters: NDArray[np.uint8]
    places: NDArray[np.integer]
    is_apart: NDArray[np.bool_]  # [letters] whether it has no homolog

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + len(self.start) - 1)


def blocks(alignment: Aligned, cells_a_row: int = 0) -> Iterator[Block]:
    """`cells_a_row` is how much the caller makes of each row, if that is more than its letters."""
    rows: Sequence[str] = alignment.rows
    order: Sequence[int] = range(len(rows))
    if isinstance(rows, ReorderedRows):
        order, rows = rows.order, rows.rows
    apart, width = without_homolog(alignment), alignment.columns
    letters_a_row = len(rows.layout.places) // len(rows) if isinstance(rows, Rows) else width
    step = BLOCK_CELLS // (max(cells_a_row, letters_a_row) + 1) + 1
    for first in range(0, len(order), step):
        chosen = order[first : first + step]
        start, letters, places = _of_layout(rows, chosen) if isinstance(rows, Rows) else _of_text(rows, chosen, width)
        is_apart = np.zeros(len(letters), bool)
        for row in range(len(chosen) if apart else 0):
            for stretch in apart.get(first + row, ()):
                is_apart[start[row] : start[row + 1]][stretch] = True
        yield Block(first, start, letters, places, is_apart)


def with_case_marks(rows: Sequence[str], apart: dict[int, list[slice]]) -> list[str]:
    """Lower case for those stretches of letters, and upper case for the rest."""
    marked = [row.upper() for row in rows]
    for row, stretches in apart.items():
        cells = np.frombuffer(bytearray(marked[row], "ascii"), np.uint8)
        for stretch in stretches:
            columns = np.flatnonzero(cells != GAP)[stretch]
            cells[columns] = np.frombuffer(cells[columns].tobytes().lower(), np.uint8)
        marked[row] = cells.tobytes().decode()
    return marked


def _of_layout(rows: Rows, chosen: Sequence[int]) -> tuple[Ints, NDArray[np.uint8], NDArray[np.integer]]:
    layout = rows.layout
    if isinstance(chosen, range):
        start = layout.start[chosen.start : chosen.stop + 1]
        places, texts = layout.places[start[0] : start[-1]], rows.sequences[chosen.start : chosen.stop]
    else:
        part = layout.part(np.array(chosen))
        start, places, texts = part.start, part.places, [rows.sequences[row] for row in chosen]
    return start - start[0], np.frombuffer("".join(texts).encode(), np.uint8), places


def _of_text(rows: Sequence[str], chosen: Sequence[int], width: int) -> tuple[Ints, NDArray[np.uint8], Ints]:
    texts = [rows[row] for row in chosen]
    if any(len(text) != width for text in texts):
        raise InputError("A2M and A3M need rows of one length; align the sequences first")
    cells = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), width)
    is_letter = (cells != GAP) & (cells != ord("."))
    return starts_of(is_letter.sum(axis=1)), cells[is_letter], np.nonzero(is_letter)[1]
