"""Alignments that were drawn from the model, and the probabilities that they give."""

from typing import NamedTuple

import numpy as np

from profalign.core.layout import Layout
from profalign.exact.compile.arrays import Floats, Indices, Indices2, Ints

ROW_PAIRS = 24
GOLDEN_STRIDE = 1597  # a Fibonacci number, whose multiples spread evenly


class Samples(NamedTuple):
    columns: Indices2  # [samples, letters] a number that a letter shares with its homologs in that sample

    def equal_weights(self) -> Floats:
        return np.full(len(self.columns), 1 / len(self.columns))

    def has_homolog(self) -> Floats:
        """For each letter, the chance that it has one."""
        return np.mean([np.bincount(own)[own] > 1 for own in self.columns], axis=0)

    def even_threshold(self, start: Ints) -> float:
        """The probability above which there are as many letter pairs as a sample has, among some pairs of rows."""
        count, rows, shares = len(self.columns), len(start) - 1, [np.zeros(0)]
        columns = self.columns + np.arange(count)[:, None] * (int(self.columns.max(initial=0)) + 1)
        place_in_second = np.full(columns.max(initial=0) + 1, -1)
        for number in range(min(ROW_PAIRS, rows * (rows - 1) // 2)):
            p = number * rows // ROW_PAIRS if rows > ROW_PAIRS else number % rows
            q = (p + 1 + number * GOLDEN_STRIDE % (rows - 1)) % rows
            first, second = (columns[:, start[row] : start[row + 1]] for row in (p, q))
            place_in_second[second] = np.arange(second.shape[1])
            partners, place_in_second[second] = place_in_second[first], -1
            pairs = (partners + np.arange(first.shape[1]) * second.shape[1])[partners >= 0]
            shares.append(np.unique(pairs, return_counts=True)[1] / count)
        falling = np.sort(np.concatenate(shares))[::-1]
        wanted = round(falling.sum())
        return float(falling[min(wanted, len(falling) - 1)]) if len(falling) else 0.5

    def confidence(self, layout: Layout) -> Floats:
        """For each letter: its mean probability of being homologous to the others in its column, or 0 if none."""
        agreeing = sum(_sizes_of_groups(own, layout.places) - 1 for own in self.columns)
        others = np.bincount(layout.places, minlength=1)[layout.places] - 1
        return agreeing / (len(self.columns) * np.maximum(others, 1))


def _sizes_of_groups(first: Indices, second: Indices) -> np.ndarray:
    """For each letter, how many share its column in both alignments."""
    keys = first.astype(np.int64) << 32 | second
    ordered = np.sort(keys)
    return np.searchsorted(ordered, keys, "right") - np.searchsorted(ordered, keys)


def disagreement(first: Indices, second: Indices) -> float:
    """The share of two alignments' letter pairs that only one of them has."""
    own = sum(int((np.bincount(columns) ** 2).sum()) - len(columns) for columns in (first, second))
    return 1 - 2 * int((_sizes_of_groups(first, second) - 1).sum()) / own if own else 0.0
