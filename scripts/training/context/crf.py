"""The conditional random field over pairwise alignments: log Z and its gradient, in plain scalar code.

States are match, and a short and a long gap on each side. An alignment starts and ends at any match; unaligned
flanks are free, which loses nothing, as a cost for each letter would only shift the other scores.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@njit(fastmath={"reassoc", "contract"}, error_model="numpy")
def add_expected_counts(
    odds: Floats, x_gaps: Floats, y_gaps: Floats, edge: float, partner: Ints, sign: float,
    odds_counts: Floats, x_counts: Floats, y_counts: Floats, table: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Add `sign` times each parameter's expected count; return log Z and the expected count of `edge`.

    odds: [m, n] exp of the match scores. x_gaps: [m + 1, 4] exp of minus (short open, short extend, long open, long
    extend) by slot. edge: the factor for starting or ending at a sequence's end. partner: [m] the letter of y that
    each letter of x must match, or -1. table: scratch of at least [m + 2, n + 2, 5].
    """
    m, n = odds.shape
    low, high, pinned = np.ones(m + 2, np.int64), np.full(m + 2, n), np.zeros(n + 2, np.bool_)
    first_i, first_j, last_i, last_j = m, n, 1, 1
    for i in range(1, m + 1):
        if partner[i - 1] >= 0:
            last_i, last_j = i, partner[i - 1] + 1
            first_i, first_j, pinned[last_j] = min(first_i, i), min(first_j, last_j), True
        low[i] = last_j
    limit = n
    for i in range(m, 0, -1):
        high[i] = limit
        if partner[i - 1] >= 0:
            limit = partner[i - 1]

    total = 0.0
    table[0, : n + 1] = 0.0
    for i in range(1, m + 1):
        free = partner[i - 1] < 0
        table[i, low[i] - 1] = 0.0
        table[i, high[i] + 1 : high[i + 1] + 1] = 0.0
        match = y_short = y_long = 0.0
        for j in range(low[i], high[i] + 1):
            y_short = match * x_gaps[i, 0] + y_short * x_gaps[i, 1]
            y_long = match * x_gaps[i, 2] + y_long * x_gaps[i, 3]
            match = 0.0
            if (free and not pinned[j]) or partner[i - 1] == j - 1:
                d = table[i - 1, j - 1]
                before = d[0] + d[1] + d[2] + d[3] + d[4]
                if i <= first_i and j <= first_j:
                    before += (edge if i == 1 else 1.0) * (edge if j == 1 else 1.0)
                match = odds[i - 1, j - 1] * before
            table[i, j, 0], table[i, j, 3], table[i, j, 4] = match, y_short, y_long
            up = table[i - 1, j, 0]
            table[i, j, 1] = up * y_gaps[j, 0] + table[i - 1, j, 1] * y_gaps[j, 1] if free else 0.0
            table[i, j, 2] = up * y_gaps[j, 2] + table[i - 1, j, 2] * y_gaps[j, 3] if free else 0.0
            if i >= last_i and j >= last_j:
                total += match * (edge if i == m else 1.0) * (edge if j == n else 1.0)

    edge_count = 0.0
    below, row = np.zeros((n + 2, 3)), np.zeros((n + 2, 3))  # derivatives by the sum before a match, and by X gaps
    for i in range(m, 0, -1):
        free = partner[i - 1] < 0
        row[:] = 0.0
        y_short = y_long = 0.0
        for j in range(high[i], low[i] - 1, -1):
            cell, onward = table[i, j], below[j + 1, 0]
            match = onward + below[j, 1] * y_gaps[j, 0] + below[j, 2] * y_gaps[j, 2]
            match += y_short * x_gaps[i, 0] + y_long * x_gaps[i, 2]
            y_counts[j, 0] += cell[0] * y_gaps[j, 0] * below[j, 1]
            y_counts[j, 1] += cell[1] * y_gaps[j, 1] * below[j, 1]
            y_counts[j, 2] += cell[0] * y_gaps[j, 2] * below[j, 2]
            y_counts[j, 3] += cell[2] * y_gaps[j, 3] * below[j, 2]
            x_counts[i, 0] += cell[0] * x_gaps[i, 0] * y_short
            x_counts[i, 1] += cell[3] * x_gaps[i, 1] * y_short
            x_counts[i, 2] += cell[0] * x_gaps[i, 2] * y_long
            x_counts[i, 3] += cell[4] * x_gaps[i, 3] * y_long
            if i >= last_i and j >= last_j:
                end = sign / total * (edge if i == m else 1.0) * (edge if j == n else 1.0)
                edge_count += cell[0] * end * ((i == m) + (j == n))
                match += end
            odds_counts[i - 1, j - 1] += cell[0] * match
            if cell[0] > 0.0:
                row[j, 0] = match * odds[i - 1, j - 1]
            if (i == 1 or j == 1) and i <= first_i and j <= first_j:
                edge_count += row[j, 0] * (2 * edge * edge if i == j else edge)
            if free:
                row[j, 1] = onward + below[j, 1] * y_gaps[j, 1]
                row[j, 2] = onward + below[j, 2] * y_gaps[j, 3]
            y_short = onward + y_short * x_gaps[i, 1]
            y_long = onward + y_long * x_gaps[i, 3]
        below, row = row, below
    return np.log(total), edge_count


def loss_and_gradient(
    scores: Floats, x_costs: Floats, y_costs: Floats, edge_bonus: float, partner: Ints, table: Floats
) -> tuple[float, Floats, Floats, Floats, float]:
    """Minus the log probability that an alignment holds every reference pair, and its gradient by each argument."""
    model = np.exp(scores).astype(np.float64), np.exp(-x_costs), np.exp(-y_costs), np.exp(edge_bonus)
    by_score, by_x, by_y = np.zeros(scores.shape), np.zeros(x_costs.shape), np.zeros(y_costs.shape)
    log_all, edges_all = add_expected_counts(*model, np.full_like(partner, -1), 1.0, by_score, by_x, by_y, table)
    log_right, edges_right = add_expected_counts(*model, partner, -1.0, by_score, by_x, by_y, table)
    return log_all - log_right, by_score, -by_x, -by_y, edges_all + edges_right
