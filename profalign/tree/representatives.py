"""A bounded number of rows that cover a family, and each row's nearest among them."""

from typing import NamedTuple

import numpy as np

from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Floats2, Ints, Ints2
from profalign.tree.distances import NEAREST_CHUNK, Distances
from profalign.tree.lcs import PATTERNS

# A row is drawn by this power of its distance from those drawn before. At 2, as in k-means++ (Arthur and Vassilvitskii
# 2007), a few whole proteins among thousands of domains would be missed; the farthest rows alone are all oddities.
FARNESS = 6


class Representatives(NamedTuple):
    chosen: Ints  # members, in the order of their choice
    nearest: Ints2  # [family, neighbours] places in `chosen`, the nearest first
    apart: Floats2  # [family, neighbours] the distances to those; infinite where too few were chosen


def choose_representatives(
    distances: Distances, candidates: Ints, most_letters: int, neighbours: int, runner: Runner
) -> Representatives:
    """No more candidates are taken once they have `most_letters` together."""
    rows = len(distances.lengths)
    luck = np.random.default_rng(0).exponential(size=len(candidates)) ** (-1 / FARNESS)
    nearest, apart = np.zeros((rows, neighbours), np.int64), np.full((rows, neighbours), np.inf)
    parts = np.array_split(np.arange(rows), 1 + rows // NEAREST_CHUNK)
    chosen, letters = list[int](), 0

    def compare_with_batch(part: Ints) -> None:
        runner.poll()
        found = np.hstack([apart[part], distances.between(batch, part).T])
        found[:, neighbours:][part[:, None] == batch] = 0
        places = np.hstack([nearest[part], np.tile(len(chosen) + np.arange(len(batch)), (len(part), 1))])
        best = np.argsort(found, axis=1, kind="stable")[:, :neighbours]
        apart[part], nearest[part] = np.take_along_axis(found, best, 1), np.take_along_axis(places, best, 1)

    while len(chosen) < len(candidates) and letters < most_letters:
        need = (apart[candidates, 0] if chosen else 1.0) * luck
        need[np.isin(candidates, chosen)] = -1
        batch = candidates[np.argsort(-need, kind="stable")[: min(PATTERNS, len(candidates) - len(chosen))]]
        before = letters + np.cumsum(distances.lengths[batch]) - distances.lengths[batch]
        batch = batch[before < most_letters]
        runner.progress("representatives", letters, most_letters)
        runner.map(compare_with_batch, parts)
        chosen += batch.tolist()
        letters += int(distances.lengths[batch].sum())
    return Representatives(np.array(chosen, np.int64), nearest, apart)
