"""How much a protein family's letters depend on their neighbours, as they do in proteins that fold.

The context network draws on that dependence. Where there is none, the network only misleads.
"""

import functools
from pathlib import Path

import numpy as np

from profalign.core.family import Family
from profalign.exact.compile.arrays import Floats3

TABLE = Path(__file__).parent / "weights" / "neighbours.npy"  # `scripts/training fit_neighbours` makes it
FARTHEST = 12  # letters apart


def pair_counts(family: Family) -> tuple[Floats3, Floats3]:
    """[distance, letter, later letter]: as found, and as the same letters would give in any order."""
    size = len(family.alphabet.letters) + 1
    codes, row = (
        family.alphabet.plain_codes(family.text).astype(np.int64),
        np.repeat(np.arange(len(family)), family.lengths),
    )
    cells = [(codes[:-apart] * size + codes[apart:])[row[:-apart] == row[apart:]] for apart in range(1, FARTHEST + 1)]
    found = np.array([np.bincount(own, minlength=size**2) for own in cells], float).reshape(-1, size, size)[:, :-1, :-1]
    totals = np.maximum(found.sum(axis=(1, 2), keepdims=True), 1)
    return found, found.sum(axis=2, keepdims=True) * found.sum(axis=1, keepdims=True) / totals


def dependence(family: Family) -> float:
    """In nats for each letter: about 0.035 in natural proteins, and 0 where sites are independent."""
    found, expected = pair_counts(family)
    return float(((found - expected) * _log_odds()).sum() / max(len(family.text), 1))


@functools.cache
def _log_odds() -> Floats3:
    return np.load(TABLE).astype(float)
