"""The posterior term of the objective: letter pairs score the dot product of their anchor vectors."""

import copy

import numpy as np

from profalign.layout import Ints, Layout
from profalign.posterior.anchors import Floats, Sparse, from_entries, product, stacked
from profalign.posterior.consistency import AnchorVectors, take_rows
from profalign.runner import Runner
from profalign.tree.copies import Copies

KEPT_VECTORS = 6_000_000  # letters times representatives; past this, vectors are made when needed and not kept


class SupportTerm:
    def __init__(self, source: AnchorVectors, copies: Copies, strength: float, runner: Runner) -> None:
        self.source, self.copies, self.scale, self.anchors = source, copies, np.sqrt(strength), source.anchors
        self._kept: dict[int, Sparse] = {}
        leaders = copies.leaders.tolist()
        self.is_kept = copies.lengths[leaders].sum() * len(source.representatives) <= KEPT_VECTORS
        if self.is_kept:
            self._kept = dict(zip(leaders, runner.map(self._of_leader, leaders, "consistency")))

    def ready_for(self, members: Ints) -> "SupportTerm":
        """The same term, holding some rows' vectors."""
        ready = copy.copy(self)
        if not self.is_kept:
            ready._kept = {leader: self._of_leader(leader) for leader in set(self.copies.leader[members].tolist())}
        return ready

    def vectors(self, member: int) -> Sparse:
        """By letter. A copy has its leader's."""
        leader = int(self.copies.leader[member])
        vectors = self._of_leader(leader)
        return vectors if leader == member else take_rows(vectors, self.copies.places(member).astype(np.int64))

    def probabilities(self, member: int) -> Sparse:
        vectors = self.vectors(member)
        return vectors._replace(
            values=vectors.values / (self.scale * np.sqrt(self.source.anchor_weights[vectors.index]))
        )

    def by_column(self, layout: Layout, weights: Floats) -> Sparse:
        if len(weights) == 1 and layout.width == len(layout.places):
            vectors = self.vectors(int(layout.members[0]))
            return vectors._replace(values=vectors.values * weights[0])
        leaders, slot = np.unique(self.copies.leader[layout.members], return_inverse=True)
        first = np.concatenate([[0], np.cumsum(self.copies.lengths[leaders])])
        letters = [self.copies.places(member) + int(first[k]) for member, k in zip(layout.members.tolist(), slot)]
        weighted = np.repeat(weights, np.diff(layout.start))
        members = from_entries(layout.places, np.concatenate(letters), weighted, layout.width)
        return product(members, stacked([self._of_leader(leader) for leader in leaders.tolist()]), self.anchors, 0.0)

    def _of_leader(self, leader: int) -> Sparse:
        if leader in self._kept:
            return self._kept[leader]
        vectors = self.source.vectors(leader)
        return vectors._replace(values=vectors.values * self.scale)
