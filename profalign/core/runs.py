"""Runs of neighbouring letters that have some property."""

import numpy as np
from numpy.typing import NDArray

from profalign.core.layout import Ints, ranges


def long_runs(is_in: NDArray[np.bool_], start: Ints, shortest: float) -> Ints:
    """[runs, 2]: the first letter and the end of each. None goes on from one row into the next."""
    is_edge = np.diff(is_in, prepend=False, append=False)
    is_edge[start] = True
    edges = np.flatnonzero(is_edge)
    runs = np.column_stack([edges[:-1], edges[1:]])
    return runs[is_in[runs[:, 0]] & (np.diff(edges) >= shortest)]


def letters_of(runs: Ints) -> Ints:
    return ranges(runs.ravel(), np.arange(0, runs.size, 2))
