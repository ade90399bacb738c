"""Batches of pairs. A sequence's pass through the head is the cost, so each serves several pairs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from training.plm.pairs import Pair

GROUPS_PER_BATCH = 4
SEQUENCES_PER_GROUP = 4
EVENNESS = 0.8  # a family or superfamily is drawn by this power of its number of sequences


class Batch(NamedTuple):
    sequences: list[bytes]
    pairs: list[Pair]
    unrelated: list[tuple[bytes, bytes]]


class Sampler:
    def __init__(self, pairs: list[Pair], cluster_of_group: dict[str, int], seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.pairs_of: dict[bytes, list[Pair]] = defaultdict(list)
        groups: dict[str, dict[bytes, None]] = defaultdict(dict)
        for pair in pairs:
            self.pairs_of[pair.x].append(pair)
            self.pairs_of[pair.y].append(pair.swapped())
            groups[pair.groups[0]] |= {pair.x: None, pair.y: None}
        self.groups = [list(sequences) for sequences in groups.values()]
        self.clusters = [cluster_of_group[group] for group in groups]
        sizes = np.array([len(sequences) for sequences in self.groups]) ** EVENNESS
        self.chances = sizes / sizes.sum()

    def batch(self) -> Batch:
        drawn = self.random.choice(len(self.groups), GROUPS_PER_BATCH, replace=False, p=self.chances)
        groups = [self._related(self.groups[group]) for group in drawn]
        pairs = {
            (pair.x, pair.y): pair
            for group in groups
            for k, sequence in enumerate(group)
            for pair in self.pairs_of[sequence]
            if pair.y in group[:k]
        }
        clusters = [self.clusters[group] for group in drawn]
        unrelated = [(groups[k - 1][-1], groups[k][0]) for k in range(len(groups)) if clusters[k - 1] != clusters[k]]
        return Batch(list(dict.fromkeys(x for group in groups for x in group)), list(pairs.values()), unrelated)

    def _related(self, group: list[bytes]) -> list[bytes]:
        """One sequence, and some of its partners."""
        first = group[self.random.integers(len(group))]
        partners = list(dict.fromkeys(pair.y for pair in self.pairs_of[first]))
        return [first, *(partners[k] for k in self.random.permutation(len(partners))[: SEQUENCES_PER_GROUP - 1])]
