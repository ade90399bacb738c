"""The distinct values of an array. `np.unique` imports `numpy.ma` first, which is a twentieth of a small run."""

import numpy as np
from numpy.typing import NDArray


def distinct(values: NDArray) -> NDArray:
    """In rising order."""
    ordered = np.sort(values, axis=None)
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]


def spread(values: NDArray, count: int) -> NDArray:
    """Up to `count` of them, at even steps from the first to the last."""
    return values[distinct(np.linspace(0, len(values) - 1, count).round().astype(np.int64))]
