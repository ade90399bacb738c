"""Anchor vectors: for a letter or a column, its weight on each column of each clade's profile (the anchors).

Two letters support each other by the dot product of their vectors, which is a round of probabilistic consistency
(Do et al. 2005). A column's vector is the weighted sum of its letters', so groups merge without visiting row pairs.
"""

from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Floats, Indices, Ints, Tiny
from profalign.exact.compile.bits import lowest_bit
from profalign.exact.compile.jit import entry, inlined


class Sparse(NamedTuple):
    """Row r has the entries start[r]..start[r + 1] - 1, in no special order."""

    start: Ints
    index: Indices  # type: ignore[assignment]
    values: Floats


@entry
def from_entries(rows: Indices, index: Indices, values: Floats, height: int) -> Sparse:
    start = np.zeros(height + 2, np.int64)
    for row in rows:
        start[row + 2] += 1
    for row in range(height):
        start[row + 2] += start[row + 1]
    result = Sparse(start[:-1], np.empty(len(rows), np.int32), np.empty(len(rows)))
    for at, row in enumerate(rows):
        result.index[start[row + 1]], result.values[start[row + 1]] = index[at], values[at]
        start[row + 1] += 1
    return result


@entry
def transpose(matrix: Sparse, width: int) -> Sparse:
    rows = np.empty(len(matrix.index), np.int32)
    for row in range(len(matrix.start) - 1):
        rows[matrix.start[row] : matrix.start[row + 1]] = row
    return from_entries(matrix.index, rows, matrix.values, width)


@entry
def product(left: Sparse, right: Sparse, width: int) -> Sparse:
    """The matrix product of non-negative matrices, with sorted rows."""
    start, total = np.zeros(len(left.start), np.int64), np.zeros(width)
    room = 0
    for inner in left.index:
        room += right.start[inner + 1] - right.start[inner]
    room = min(room // 4, width * len(start) // 8) + width  # a guess; untouched pages are free
    index, values, count = np.empty(room, np.int32), np.empty(room), 0
    touched = np.zeros(width // 32 + 1, np.int64)  # a bit for each column, so that a scan can skip most of `total`
    for row in range(len(start) - 1):
        if count + width > len(index):
            index, values = np.concatenate((index, index)), np.concatenate((values, values))
        for at in range(left.start[row], left.start[row + 1]):
            _add_row(right, left.index[at], left.values[at], total, touched)
        if left.start[row + 1] > left.start[row]:
            count = _drain(total, touched, index, values, count)
        start[row + 1] = count
    return Sparse(start, index[:count].copy(), values[:count].copy())


@inlined
def _add_row(matrix: Sparse, row: int, factor: float, total: Floats, touched: Ints) -> None:
    for at in range(matrix.start[row], matrix.start[row + 1]):
        column = int(matrix.index[at])
        total[column] += factor * matrix.values[at]
        touched[column >> 5] |= 1 << (column & 31)


@inlined
def _drain(total: Floats, touched: Ints, index: Indices, values: Floats, count: int) -> int:
    for group in range(len(touched)):
        word, touched[group] = touched[group], 0
        while word:
            column, word = 32 * group + lowest_bit(word), word & (word - 1)
            index[count], values[count] = column, total[column]
            count += total[column] > 0.0
            total[column] = 0.0
    return count


@entry
def join(a: Sparse, b: Sparse, path: Tiny) -> Sparse:
    """The columns' vectors after a merge. Rows must be sorted, and stay so."""
    size = len(a.index) + len(b.index)
    start, index, values = np.zeros(len(path) + 1, np.int64), np.empty(size, np.int32), np.empty(size)
    i = j = count = 0
    for column, move in enumerate(path):
        p, q = a.start[i], b.start[j]
        i, j = i + int(move & 1), j + int(move >> 1)
        a_end = a.start[i]
        for at in range(q, b.start[j]):
            anchor, value = b.index[at], b.values[at]
            while p < a_end and a.index[p] < anchor:
                index[count], values[count] = a.index[p], a.values[p]
                p, count = p + 1, count + 1
            if p < a_end and a.index[p] == anchor:
                value, p = value + a.values[p], p + 1
            index[count], values[count] = anchor, value
            count += 1
        for at in range(p, a_end):
            index[count], values[count] = a.index[at], a.values[at]
            count += 1
        start[column + 1] = count
    return Sparse(start, index[:count], values[:count])


def row_numbers(matrix: Sparse) -> Indices:
    return np.repeat(np.arange(len(matrix.start) - 1, dtype=np.int32), np.diff(matrix.start))


def stacked(upper: Sparse, lower: Sparse) -> Sparse:
    start = np.concatenate([upper.start[:-1], lower.start + len(upper.index)])
    return Sparse(start, np.concatenate([upper.index, lower.index]), np.concatenate([upper.values, lower.values]))
