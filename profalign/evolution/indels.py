"""Insertions and deletions: how often they happen and how long they are, learnt from the family's own history."""

import math
from typing import NamedTuple

import numpy as np

from profalign.evolution.messages import BOTH
from profalign.evolution.pairing import Gaps
from profalign.exact.compile.arrays import Floats, Tiny

ALWAYS = 0.01  # is added to each branch's length, since errors and isoforms need no time
# The weight of sharing nothing, as a logarithm: for rows too short to show a relation, and for any others.
UNRELATED_IF_SHORT, UNRELATED = -12.0, -3.0
# What the usual values are worth beside the family's own counts: in gaps, and in ends of branches.
PRIOR_GAPS, PRIOR_ENDS = 10.0, 8.0
MOST_FREQUENT = 0.1  # gaps at a site on one branch, in each direction


class Indels(NamedTuple):
    rate: float  # of gaps in one direction, for each site and unit of branch length
    shares: Floats  # of the classes of gaps
    extends: Floats  # each class's chance of going on
    ragged: float  # the share of sequence ends that overhang for another reason

    def on_branch(self, length: float, telling: float) -> Gaps:
        """`telling` is the shorter sequence's length, over the least that could show a relation."""
        unrelated = UNRELATED_IF_SHORT + (UNRELATED - UNRELATED_IF_SHORT) * min(telling, 1.0)
        chance = min(self.rate * (length + ALWAYS), MOST_FREQUENT)
        return Gaps(
            chance * self.shares * (1 - self.extends), self.extends, 1 - 2 * chance, self.ragged, math.exp(unrelated)
        )


# Lengths that follow a power law with exponent 1.7, as real ones do (Cartwright 2009).
USUAL = Indels(0.04, np.array([0.72, 0.26, 0.02]), np.array([0.35, 0.88, 0.999]), 0.05)
TYPICAL_SPREAD = 4.0  # the sum of the overhangs' weights over their lengths, for each unit of `ragged`


def refitted(indels: Indels, paths: list[Tiny], lengths: list[float]) -> Indels:
    """One step of expectation maximisation, from the paths along branches of those lengths."""
    moves = np.concatenate([part for path in paths for part in (path, np.zeros(1, np.int8))])
    starts = np.flatnonzero(np.diff(moves, prepend=np.int8(-1)))
    kinds, sizes = moves[starts], np.diff(starts, append=len(moves))
    is_gap, fixed = (kinds != 0) & (kinds != BOTH), np.flatnonzero((kinds == 0) | (kinds == BOTH))
    following = np.searchsorted(fixed, np.flatnonzero(is_gap))
    is_inner = (kinds[fixed[following]] == BOTH) & (kinds[fixed[following - 1]] == BOTH)
    inner, overhangs = sizes[is_gap][is_inner], sizes[is_gap][~is_inner]

    exposure = sum(np.count_nonzero(path == BOTH) * (length + ALWAYS) for path, length in zip(paths, lengths))
    rate = (len(inner) + PRIOR_GAPS) / (2 * exposure + PRIOR_GAPS / USUAL.rate)
    in_class = np.log(indels.shares * (1 - indels.extends)) + (inner[:, None] - 1) * np.log(indels.extends)
    in_class = np.exp(in_class - in_class.max(axis=1, keepdims=True))
    in_class /= in_class.sum(axis=1, keepdims=True)
    gaps = in_class.sum(axis=0) + PRIOR_GAPS * USUAL.shares
    letters = (in_class * inner[:, None]).sum(axis=0) + PRIOR_GAPS * USUAL.shares / (1 - USUAL.extends)
    by_indels = 4 * rate * sum(lengths)  # each branch has two ends, and two directions
    ragged = (max(len(overhangs) - by_indels, 0) / TYPICAL_SPREAD + PRIOR_ENDS * USUAL.ragged) / (
        4 * len(paths) + PRIOR_ENDS
    )
    return Indels(rate, gaps / gaps.sum(), 1 - gaps / letters, ragged)
