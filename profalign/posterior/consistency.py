"""Each letter's anchor vector: its posteriors against the representatives, made consistent through them."""

import numpy as np

from profalign.family import Family
from profalign.layout import Ints, ranges, starts_of
from profalign.posterior.anchors import Floats, Sparse, product, row_numbers
from profalign.posterior.pairwise import make_panel
from profalign.runner import Runner
from profalign.scoring.model import Model
from profalign.tuning import T


class AnchorVectors:
    def __init__(self, model: Model, family: Family, representatives: Ints, weights: Floats, runner: Runner) -> None:
        order = np.argsort(family.lengths[representatives], kind="stable")
        self.family, self.representatives = family, representatives[order]
        targets = family.take(self.representatives)
        self.panel = make_panel(model, targets)
        self.anchors = len(targets.text)
        self.anchor_weights = np.repeat(weights[order] / weights.sum(), targets.lengths)
        self.among = self.panel.among_targets(targets, runner)
        self._target_of = {member: target for target, member in enumerate(self.representatives.tolist())}
        self.hops = [self.among]
        for _ in range(T.rounds - 1):
            self.hops.append(self._through(self.hops[-1], self.hops[-1]))

    def posteriors(self, member: int) -> Sparse:
        if member not in self._target_of:
            return self.panel.against(self.family.take(np.array([member])))
        target = self._target_of[member]
        return take_rows(self.among, np.arange(*self.panel.start[target : target + 2]))

    def vectors(self, member: int) -> Sparse:
        vectors = self.posteriors(member)
        for hop in self.hops[: T.rounds]:
            vectors = self._through(vectors, hop)
        if not T.rounds:
            vectors = product(
                vectors,
                Sparse(np.arange(self.anchors + 1), np.arange(self.anchors, dtype=np.int32), np.ones(self.anchors)),
                self.anchors,
                0.0,
            )
        weights = self.anchor_weights[vectors.index]
        values = vectors.values**T.power
        cover = np.bincount(row_numbers(vectors), values * weights, len(vectors.start) - 1)
        return vectors._replace(values=values * np.sqrt(weights) / (cover[row_numbers(vectors)] + 0.02) ** (T.selfw))

    def _through(self, vectors: Sparse, hop: Sparse) -> Sparse:
        values, rows = vectors.values * self.anchor_weights[vectors.index], row_numbers(vectors)
        values /= np.bincount(rows, values, len(vectors.start) - 1)[rows] ** T.norm
        return product(vectors._replace(values=values), hop, self.anchors, T.cutoff)


def take_rows(matrix: Sparse, rows: Ints) -> Sparse:
    entries = ranges(matrix.start, rows)
    return Sparse(starts_of(matrix.start[rows + 1] - matrix.start[rows]), matrix.index[entries], matrix.values[entries])
