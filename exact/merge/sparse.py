"""The best merge where gaps are free and only supported column pairs can gain: their heaviest rising chain.

Every way through unmatched columns then scores the same, so no bound would prune a table. The chain is found with a
tree of prefix maxima (Jacobson and Vo 1992), in time that follows the pairs and not the table.
"""

import numpy as np

from profalign.exact.compile.arrays import Floats2
from profalign.exact.compile.jit import entry
from profalign.exact.merge.group import IN_COLUMN, MOVE_A, MOVE_B, MOVE_BOTH, PROFILE, Group, Path
from profalign.exact.merge.side import NO_SUPPORT, Support, through_matrix
from profalign.exact.merge.solver import Merged, rounding

NO_PAIR = -1


def merge_if_sparse(
    a: Group, b: Group, matrix: Floats2, support: Support, incumbent: tuple[Path, float] | None
) -> Merged | None:
    """None unless no gap costs anything and no pair of the groups' letters scores above zero by itself."""
    if support is NO_SUPPORT or any(own.columns[:, IN_COLUMN:PROFILE].any() for own in (a, b)):
        return None
    a_has, b_has = (np.abs(own.columns[:, PROFILE:]).sum(axis=0) > 0 for own in (a, b))
    size = len(matrix)
    if (a_has[size:] & b_has[size:]).any() or (matrix[np.ix_(a_has[:size], b_has[:size])] > 0).any():
        return None
    path, score = _heaviest_chain(a.columns, through_matrix(b.columns, matrix), support)
    if incumbent and score <= incumbent[1] + rounding(score):
        path, score = incumbent
    gain = score - incumbent[1] if incumbent else np.inf
    return Merged(path, score, score, True, gain, score, len(support.values), 0, 0, False, False)


@entry
def _heaviest_chain(a: Floats2, b: Floats2, support: Support) -> tuple[Path, float]:
    m, n, count = len(a) - 1, len(b) - 1, len(support.values)
    totals, earlier, rows = np.zeros(count), np.empty(count, np.int64), np.empty(count, np.int64)
    best_below, last = np.empty(n + 1, np.int64), NO_PAIR  # a Fenwick tree over B's columns, counted from 1
    best_below[:] = NO_PAIR
    for i in range(m):
        for pair in range(support.start[i + 1] - 1, support.start[i] - 1, -1):  # so that none follows its own row
            j, score = int(support.columns[pair]), support.values[pair]
            for field in range(PROFILE, a.shape[1]):
                score += a[i, field] * b[j, field]
            if score <= 0.0:
                continue
            before, node = NO_PAIR, j
            while node > 0:
                if best_below[node] != NO_PAIR and (before == NO_PAIR or totals[best_below[node]] > totals[before]):
                    before = best_below[node]
                node -= node & -node
            totals[pair], earlier[pair], rows[pair] = score + (0.0 if before == NO_PAIR else totals[before]), before, i
            node = j + 1
            while node <= n:
                if best_below[node] == NO_PAIR or totals[pair] > totals[best_below[node]]:
                    best_below[node] = pair
                node += node & -node
            if last == NO_PAIR or totals[pair] > totals[last]:
                last = pair
    path, at, pair, i, j = np.empty(m + n, np.int8), m + n, last, m, n
    while i > 0 or j > 0:
        if j > (0 if pair == NO_PAIR else support.columns[pair] + 1):
            move = MOVE_B
        elif i > (0 if pair == NO_PAIR else rows[pair] + 1):
            move = MOVE_A
        else:
            move, pair = MOVE_BOTH, earlier[pair]
        at, i, j = at - 1, i - (move & MOVE_A), j - (move >> 1)
        path[at] = move
    return path[at:].copy(), 0.0 if last == NO_PAIR else totals[last]
