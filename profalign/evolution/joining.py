"""Distances between aligned rows, and the tree that neighbour joining makes of them (Saitou and Nei 1987)."""

import numpy as np

from profalign.exact.compile.arrays import Bytes2, Floats, Floats2, Ints2
from profalign.exact.compile.jit import entry

ABSENT = 255  # in a table of codes: a gap, or an unknown letter


@entry
def compared_and_differing(table: Bytes2) -> tuple[Floats2, Floats2]:
    """For each pair of rows: the columns in which both have a letter, and those in which the letters differ."""
    compared, differing = np.zeros((len(table), len(table))), np.zeros((len(table), len(table)))
    for p in range(len(table)):
        for q in range(p):
            first, second, both, same = table[p], table[q], np.int32(0), np.int32(0)
            for k in range(len(first)):
                is_known = (first[k] != ABSENT) & (second[k] != ABSENT)
                both, same = np.int32(both + is_known), np.int32(same + (is_known & (first[k] == second[k])))
            compared[p, q] = compared[q, p] = both
            differing[p, q] = differing[q, p] = both - same
    return compared, differing


@entry
def join_neighbours(distances: Floats2, variances: Floats2) -> tuple[Ints2, Floats]:
    """A `Tree`'s fields. Both matrices are used up. Surer distances count for more, as in BIONJ (Gascuel 1997)."""
    leaves = len(distances)
    children, lengths = np.empty((leaves - 1, 2), np.int64), np.zeros(2 * leaves - 1)
    nodes, sums = np.arange(leaves), np.zeros(leaves)
    for p in range(leaves):
        for q in range(leaves):
            sums[p] += distances[p, q]
    for left in range(leaves, 1, -1):
        first, second, best, others = 0, 1, np.inf, max(left - 2, 1)
        for p in range(left):
            for q in range(p):
                if others * distances[p, q] - sums[p] - sums[q] < best:
                    first, second, best = q, p, others * distances[p, q] - sums[p] - sums[q]
        apart, variance, lead = distances[first, second], variances[first, second], 0.0
        to_first = min(max((apart + (sums[first] - sums[second]) / others) / 2, 0.0), max(apart, 0.0))
        children[leaves - left, 0], children[leaves - left, 1] = nodes[first], nodes[second]
        lengths[nodes[first]], lengths[nodes[second]] = to_first, max(apart - to_first, 0.0)
        for k in range(left):
            lead += variances[second, k] - variances[first, k]
        share = min(max(0.5 + lead / (2 * others * max(variance, 1e-12)), 0.0), 1.0)
        sums[first] = 0.0
        for k in range(left):
            if k != first and k != second:
                joined = share * (distances[first, k] - to_first) + (1 - share) * (
                    distances[second, k] - apart + to_first
                )
                spread = share * variances[first, k] + (1 - share) * (variances[second, k] - share * variance)
                sums[k] += joined - distances[first, k] - distances[second, k]
                sums[first] += joined
                distances[first, k] = distances[k, first] = joined
                variances[first, k] = variances[k, first] = spread
        nodes[first], last = 2 * leaves - left, left - 1
        nodes[second], sums[second] = nodes[last], sums[last]
        for k in range(last):
            distances[second, k] = distances[k, second] = distances[last, k] if k != second else 0.0
            variances[second, k] = variances[k, second] = variances[last, k] if k != second else 0.0
    return children, lengths
