"""The share of identical letters in each pair of rows, and the table that holds them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from profalign.core.aligned import Aligned
from profalign.core.errors import InputError
from profalign.formats.files import limits
from profalign.formats.files.output import atomic_writer
from profalign.formats.files.text import FilePath

DECIMALS = 4
FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # with their full-width forms
COLUMNS_AT_ONCE = 1024


def identity_matrix(alignment: Aligned) -> NDArray[np.float32]:
    """Over the columns where both rows have a known letter; 0 if there are none. Case, and T or U, do not count."""
    limits.check_identity_rows(len(alignment))
    is_protein = alignment.alphabet == "protein"
    table = np.frombuffer(bytes(range(256)).upper(), np.uint8).copy()
    table[np.isin(table, list(b"-?X" if is_protein else b"-?XN"))] = 0
    if not is_protein:
        table[table == ord("U")] = ord("T")
    codes = np.empty((len(alignment), alignment.columns), np.uint8)
    letters: set[int] = set()
    for index, row in enumerate(alignment.rows):
        if len(row) != alignment.columns:
            raise InputError("identities need rows of one length; align the sequences first")
        codes[index] = table[np.frombuffer(row.encode("ascii"), np.uint8)]
        letters.update(np.flatnonzero(np.bincount(codes[index])).tolist())
    same, compared = (np.zeros((len(codes), len(codes)), np.float32) for _ in range(2))
    _count_shared_columns(codes != 0, compared)
    for letter in letters - {0}:
        _count_shared_columns(codes == letter, same)
    np.divide(same, compared, out=same, where=compared > 0)
    np.fill_diagonal(same, 1)
    return same


def _count_shared_columns(marked: NDArray[np.bool_], counts: NDArray[np.float32]) -> None:
    """Adds, for each pair of rows, the columns that mark both. Counts are whole and below 2**24, so they are exact.

    Columns that mark the same rows are multiplied once: close genomes have few kinds of column.
    """
    marked = marked[:, np.count_nonzero(marked, axis=0) > 1]
    packed = np.ascontiguousarray(np.packbits(marked, axis=0).T)
    _, kinds, repeats = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True, return_counts=True)
    for first in range(0, len(kinds), COLUMNS_AT_ONCE):
        part = slice(first, first + COLUMNS_AT_ONCE)
        block = marked[:, kinds[part]].astype(np.float32)
        counts += (block * repeats[part].astype(np.float32)) @ block.T


def write_identities(alignment: Aligned, path: FilePath) -> None:
    """Tab-separated, with the names in the first row and the first column."""
    matrix, cells, scale = identity_matrix(alignment), _cells(alignment.names), 10**DECIMALS
    numerals = np.array([f"\t{step / scale:.{DECIMALS}f}".encode() for step in range(scale + 1)])
    with atomic_writer(path) as file:
        file.write(b"\t".join([b"name", *cells]) + b"\n")
        for cell, row in zip(cells, matrix):
            file.write(cell + numerals[np.rint(row.astype(float) * scale).astype(int)].tobytes() + b"\n")


def _cells(names: Sequence[str]) -> list[bytes]:
    return [_cell(name).encode(errors="backslashreplace") for name in names]


def _cell(name: str) -> str:
    """A name that a spreadsheet shows as text, also if it is set to split cells at commas or semicolons."""
    text = "".join(sign if sign.isprintable() else " " for sign in name)
    if text.lstrip(' "').startswith(FORMULA_STARTS):
        text = "'" + text
    pieces = text.replace(";", ",").split(",")
    if '"' in text or any(piece.lstrip().startswith(FORMULA_STARTS) for piece in pieces):
        return '"' + text.replace('"', '""') + '"'
    return text
