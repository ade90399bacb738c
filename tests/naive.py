"""Slow, obviously right versions that the kernels are compared with."""

import itertools
from dataclasses import dataclass

import numpy as np


@dataclass
class Plain:
    """An objective spelled out: `pair(p, i, q, j)` scores letter i of row p against letter j of row q."""

    weights: list
    pair: object
    gap_costs: list  # for each row and slot: (open, extend)


def pair_score(p, q, rows, plain):
    total, i, j, previous = 0.0, 0, 0, None
    for x, y in zip(rows[p], rows[q]):
        kind = (x != "-", y != "-")
        if kind == (False, False):
            continue
        if kind == (True, True):
            total += plain.pair(p, i, q, j)
        else:
            opening, extension = plain.gap_costs[q][j] if kind[0] else plain.gap_costs[p][i]
            total -= extension + (opening if kind != previous else 0.0)
        i, j, previous = i + kind[0], j + kind[1], kind
    return total * plain.weights[p] * plain.weights[q]


def total_score(rows, plain):
    return sum(pair_score(p, q, rows, plain) for p, q in itertools.combinations(range(len(rows)), 2))


def cross_score(rows, split, plain):
    return sum(pair_score(p, q, rows, plain) for p in range(split) for q in range(split, len(rows)))


def gap_count(rows):
    counting = Plain([1] * len(rows), lambda *_: 0, [[(1, 0)] * (len(row) + 1) for row in rows])
    return round(-total_score(rows, counting))


def paths(m, n):
    if m == n == 0:
        yield ()
    for move in (1, 2, 3):
        if m >= move & 1 and n >= move >> 1:
            for rest in paths(m - (move & 1), n - (move >> 1)):
                yield (move, *rest)


def apply_path(a, b, path):
    def spread(row, bit):
        letters = iter(row)
        return "".join(next(letters) if move & bit else "-" for move in path)

    return [spread(row, 1) for row in a] + [spread(row, 2) for row in b]


def best_merge(a, b, plain):
    return max(cross_score(apply_path(a, b, path), len(a), plain) for path in paths(len(a[0]), len(b[0])))


def without_empty_columns(rows):
    kept = [k for k in range(len(rows[0])) if any(row[k] != "-" for row in rows)]
    return ["".join(row[k] for k in kept) for row in rows]


def random_rows(random, count, width, letters, gappy):
    rows = [
        "".join("-" if random.random() < gappy else random.choice(letters) for _ in range(width)) for _ in range(count)
    ]
    return without_empty_columns(rows)


def random_family(random, count, length, letters="ACDEFGHIKLMNPQRSTVWY", change=0.25):
    family = ["".join(random.choices(letters, k=length))]
    while len(family) < count:
        child = ""
        for letter in random.choice(family):
            draw = random.random()
            if draw > change / 10:
                child += random.choice(letters) if draw < change else letter
            if random.random() < change / 20:
                child += "".join(random.choices(letters, k=random.randint(1, 4)))
        family.append(child)
    return family


def longest_common_subsequence(x, y):
    table = np.zeros((len(x) + 1, len(y) + 1), int)
    for i, j in itertools.product(range(len(x)), range(len(y))):
        table[i + 1, j + 1] = table[i, j] + 1 if x[i] == y[j] else max(table[i, j + 1], table[i + 1, j])
    return table[-1, -1]


def dense(matrix, width):
    """A `Sparse` as an array."""
    table = np.zeros((len(matrix.start) - 1, width))
    for row, (first, end) in enumerate(itertools.pairwise(matrix.start)):
        table[row, matrix.index[first:end]] = matrix.values[first:end]
    return table
