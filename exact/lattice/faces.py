"""Slack on the pairwise faces of the lattice, and face bounding (Lermen and Reinert 2000)."""

import numpy as np
from numpy.typing import NDArray

from exact.lattice.lattice import FIRST_GAP, IMPOSSIBLE, LETTERS, NO_GAP, OPEN, SECOND_GAP, Lattice, face_of
from exact.lattice.problem import Floats


def slack_of(forward: Lattice, backward: Lattice, pair: int, combine: np.ufunc) -> Floats:
    """What a pair's best score loses by passing through each cell: `combine` picks among the three pair states."""
    after, before = face_of(forward, pair), face_of(backward, pair)[::-1, ::-1]
    first, second, weight, _, _ = forward.pairs[pair].item()
    open_first = weight * forward.slots[first, : after.shape[0], OPEN, None]
    open_second = weight * forward.slots[second, : after.shape[1], OPEN]
    slack = -after[..., NO_GAP] - before[..., NO_GAP]
    combine(slack, open_first - after[..., FIRST_GAP] - before[..., FIRST_GAP], out=slack)
    combine(slack, open_second - after[..., SECOND_GAP] - before[..., SECOND_GAP], out=slack)
    return slack + after[0, 0, NO_GAP]


def greatest_slack(forward: Lattice, backward: Lattice) -> NDArray[np.float32]:
    """`Heuristic.slack`, rounded up."""
    slack = np.empty(len(forward.cells), np.float32)
    for pair, origin in enumerate(forward.pairs["origin"]):
        exact = slack_of(forward, backward, pair, np.maximum).ravel()
        slack[origin : origin + len(exact)] = exact + 1e-7 * np.abs(exact)
    return slack


def bound_faces(forward: Lattice, backward: Lattice, most_slack: float, tolerance: float) -> tuple[Lattice, float]:
    """The lattice without the cells whose unweighted slack exceeds `most_slack`, and the least slack of those."""
    bounded = forward._replace(cells=forward.cells.copy())
    least_removed = np.inf
    for pair, weight in enumerate(forward.pairs["weight"]):
        slack = slack_of(forward, backward, pair, np.minimum)
        removed = slack > weight * most_slack + tolerance
        face_of(bounded, pair)[removed, :LETTERS] = IMPOSSIBLE
        least_removed = min(least_removed, slack[removed].min(initial=np.inf))
    return bounded, float(least_removed)
