"""A protein family of up to millions of sequences, evolved a whole generation at a time.

The population doubles in each generation, and every child draws its parent at random, which makes a tree. Letters live
in fixed columns: the root's, and a few spare ones in each loop. Only the root's are homologous throughout.
"""

import math

import numpy as np
from numpy.typing import NDArray

from simulators.families import DRAWS, MEAN_INDEL, Evolver

LOOP_EVERY, SPARE = 8, 8  # letters between the places where indels fall, and the longest insertion there
GAP = 255


def simulate_huge(count: int, length: int, divergence: float = 1.0, indel_rate: float = 0.03) -> NDArray[np.uint8]:
    """The true alignment, in ASCII, with inserted letters in lower case. The rates are as in `families.simulate`."""
    rng = np.random.default_rng(1)
    evolver = Evolver("protein", indel_rate, rng)
    is_root = np.tile(np.arange(LOOP_EVERY + SPARE) < LOOP_EVERY, math.ceil(length / LOOP_EVERY))
    is_root = is_root[: np.flatnonzero(is_root)[length - 1] + 1]
    width, loops = len(is_root), np.flatnonzero(is_root[:-1] & ~is_root[1:]) + 1
    rows = np.where(is_root, evolver.background[rng.integers(DRAWS, size=width)], GAP).astype(np.uint8)[None]
    rates, generations = rng.gamma(1.0, size=width), math.ceil(math.log2(max(count, 2)))
    time = divergence / generations
    for left in reversed(range(generations)):
        rows = rows[rng.integers(len(rows), size=math.ceil(count / 2**left))]
        for column in range(width):
            hit = np.flatnonzero((rng.random(len(rows)) < rates[column] * time) & (rows[:, column] != GAP))
            rows[hit, column] = evolver.replacements[rows[hit, column], rng.integers(DRAWS, size=len(hit))]
        for row in rng.integers(len(rows), size=rng.poisson(indel_rate * time * length * len(rows))).tolist():
            at, size = loops[rng.integers(len(loops))], min(int(rng.geometric(1 / MEAN_INDEL)), SPARE)
            if rng.random() < 0.5:
                rows[row, at : at + size] = evolver.background[rng.integers(DRAWS, size=size)]
            else:
                rows[row, at - size // 2 : at + size] = GAP
    spelling = np.full(GAP + 1, ord("-"), np.uint8)
    spelling[: len(evolver.letters)] = evolver.letters.view(np.uint8)
    for column in range(width):
        rows[:, column] = spelling[rows[:, column]] | (0 if is_root[column] else ord("a") - ord("A"))
    return rows
