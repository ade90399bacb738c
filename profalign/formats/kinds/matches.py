"""Writes A2M and A3M. Match columns have upper case and `-`; insertions have lower case, and in A2M `.` for gaps."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from profalign.core.aligned import Aligned
from profalign.core.errors import InputError
from profalign.core.layout import GAP, Ints, starts_of
from profalign.formats.names import quoted
from profalign.formats.placed import Block, blocks

Flags = NDArray[np.bool_]
CASE_BIT = 32
# The first two have no case. The formats keep O for a free-insertion module, and HMMER skips it.
UNWRITABLE = b"*?Oo"
ROUNDING = 1e-9  # so that exactly half of the weight is enough


def write(alignment: Aligned, has_dots: bool, rule: str | None, notes: list[str]) -> Iterator[str]:
    """Without a `rule`, an alignment keeps the match columns that it was read with."""
    is_match, is_shared = _match_columns(alignment, rule)
    unknown = "X" if alignment.alphabet == "protein" else "N"
    upper = bytes.maketrans(UNWRITABLE, unknown.encode() * len(UNWRITABLE)).upper()
    # In A2M, letters without a homolog leave a match column for one more column before it.
    columns = np.cumsum(1 + is_shared) - 1
    empty_row = np.full(len(is_match) + is_shared.sum(), ord("."), np.uint8)
    empty_row[columns[is_match]] = GAP
    matches_before, matches, has_changed = starts_of(is_match), int(is_match.sum()), False
    for block in blocks(alignment, len(empty_row) if has_dots else matches):
        if rule == "first" and block.first == 0:
            block.is_apart[: block.start[1]] = False  # structure predictors need their query whole
        is_inserted, typed = ~is_match[block.places] | block.is_apart, block.letters.tobytes()
        has_changed = has_changed or any(sign in typed for sign in UNWRITABLE)
        letters = np.frombuffer(typed.translate(upper), np.uint8) | is_inserted.view(np.uint8) * np.uint8(CASE_BIT)
        if has_dots:
            places = columns[block.places] - (block.is_apart & is_shared[block.places])
            cells, start = _with_dots(block, letters, places, empty_row)
        else:
            cells, start = _without_dots(block, letters, is_inserted, matches_before, matches)
        text, ends = str(cells.data, "ascii"), start.tolist()
        rows = zip(alignment.names[block.rows], ends, ends[1:])
        yield "".join([f">{name}\n{text[first:end]}\n" for name, first, end in rows])
    if has_changed:
        notes.append(f"'*', '?' and O are written as {unknown}, since A2M and A3M cannot hold them")


def _match_columns(alignment: Aligned, rule: str | None) -> tuple[Flags, Flags]:
    """Those columns, and the ones among them that also hold letters without a homolog."""
    width, weights = alignment.columns, alignment.weights
    if weights is None or len(weights) != len(alignment):
        weights = np.ones(len(alignment))
    filled, has_apart, of_first = np.zeros(width), np.zeros(width, bool), np.zeros(width, bool)
    for block in blocks(alignment):
        if block.first == 0:
            of_first[block.places[: block.start[1]]] = True
            if rule == "first":
                block.is_apart[: block.start[1]] = False
        shares = np.repeat(weights[block.rows], np.diff(block.start))
        shares[block.is_apart] = 0
        filled += np.bincount(block.places, shares, width)
        has_apart[block.places[block.is_apart]] = True
    if rule == "first":
        if not of_first.any():
            raise InputError(f"--match-columns first: the first row, {quoted(alignment.names[0])}, has no letters")
        is_match = of_first
    elif rule is None and alignment.match_columns is not None:
        is_match = np.isin(np.arange(1, width + 1), alignment.match_columns)
    else:
        is_match = filled >= np.sum(weights) / 2 * (1 - ROUNDING)
        if not is_match.any():  # as with reads that tile a gene, and no program takes a file without a match column
            is_match = filled >= filled.max(initial=0) / 2 * (1 - ROUNDING)
    return is_match, is_match & has_apart


def _with_dots(block: Block, letters: NDArray, places: Ints, empty_row: NDArray) -> tuple[NDArray, Ints]:
    """The rows end to end, and where each starts."""
    start = np.arange(len(block.start)) * len(empty_row)
    cells = np.tile(empty_row, len(start) - 1)
    cells[np.repeat(start[:-1], np.diff(block.start)) + places] = letters
    return cells, start


def _without_dots(
    block: Block, letters: NDArray, is_inserted: Flags, matches_before: Ints, matches: int
) -> tuple[NDArray, Ints]:
    inserted_before, by_matches = starts_of(is_inserted), np.arange(len(block.start)) * matches
    start = by_matches + inserted_before[block.start]
    cells = np.full(start[-1], GAP, np.uint8)
    places = np.repeat(by_matches[:-1], np.diff(block.start))
    places += inserted_before[:-1]
    places += matches_before[block.places]
    cells[places] = letters
    return cells, start
