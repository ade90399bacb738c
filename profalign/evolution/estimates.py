"""What an alignment says about a family's tree and its substitutions."""

from typing import Self

import numpy as np

from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.tree import Tree
from profalign.evolution.joining import ABSENT, compared_and_differing, join_neighbours
from profalign.evolution.substitution import Substitution
from profalign.exact.compile.arrays import Bytes2, Floats, Floats2, Indices

RATE_SHAPE = 1.2  # of the gamma distribution of rates that distances are corrected for
SATURATED = 0.95  # of the differences between unrelated rows; no distance is read past this
PRIOR_SITES = 4.0  # of unrelated letters, so that rows which share next to nothing are far apart
FARTHEST_JOIN = 1.2  # substitutions a site; the rough alignment may have missed what the two groups share
LEAST_DIFFERENCE = 0.01  # in the variances, so that no distance is taken for certain


@frozen
class Differences:
    family: Family
    table: Bytes2  # [rows, columns] letter codes, in the columns that have two letters or more
    compared: Floats2  # the columns in which two rows both have a letter
    identities: Floats2
    distances: Floats2  # in substitutions a site
    variances: Floats2

    @classmethod
    def of(cls, family: Family, columns: Indices) -> Self:
        """`columns` has a number for each letter, which its homologs share."""
        alphabet, is_shared = family.alphabet, np.bincount(columns, minlength=1) > 1
        codes = alphabet.plain_codes(family.text)
        used = is_shared[columns] & (codes < len(alphabet.letters))
        table = np.full((len(family), np.count_nonzero(is_shared)), ABSENT, np.uint8)
        rows = np.repeat(np.arange(len(family)), family.lengths)
        table[rows[used], (np.cumsum(is_shared) - 1)[columns[used]]] = codes[used]
        compared, differing = compared_and_differing(table)
        by_chance = 1 - 1 / alphabet.chance_letters
        prior = PRIOR_SITES / (1 + compared / PRIOR_SITES)
        saturation = np.minimum((differing / by_chance + prior) / (compared + prior), SATURATED)
        np.fill_diagonal(saturation, 0.0)
        stretch = (1 - saturation) ** (-1 / RATE_SHAPE)
        variances = (saturation + LEAST_DIFFERENCE) / (compared + 1) * stretch**2 / (1 - saturation)
        np.fill_diagonal(variances, 0.0)
        return cls(family, table, compared, 1 - differing / np.maximum(compared, 1), RATE_SHAPE * by_chance * (stretch - 1), variances)

    def are_all_known(self, beyond_chance: bool = False) -> bool:
        """Whether every two rows share enough to give a distance; and, if asked, more than unrelated rows would."""
        is_known = self.compared >= self.family.alphabet.fewest_to_relate
        if beyond_chance:
            is_known &= self.identities > self.family.alphabet.stacked_identity
        return bool((is_known | np.eye(len(is_known), dtype=bool)).all())

    def joined(self) -> Tree:
        return Tree(*join_neighbours(self.distances.copy(), self.variances.copy()))

    def along(self, tree: Tree) -> Tree:
        """The same joins, each as long as the distance between its two groups' nearest rows."""
        nearest, lengths = self.distances.copy(), np.zeros(len(tree.lengths))
        row_of = list(range(tree.leaves))  # of `nearest`, for each node
        for left, right in tree.children.tolist():
            first, second = row_of[left], row_of[right]
            lengths[left] = lengths[right] = min(nearest[first, second], FARTHEST_JOIN) / 2
            nearest[first] = nearest[:, first] = np.minimum(nearest[first], nearest[second])
            row_of.append(first)
        return Tree(tree.children, lengths)

    def substitution(self) -> Substitution:
        """From how each row differs from its nearest relative."""
        size = len(self.family.alphabet.letters)
        nearest = (self.distances + np.diag(np.full(len(self.table), np.inf))).argmin(axis=1)
        own, other = self.table.ravel(), self.table[nearest].ravel()
        is_pair = (own != ABSENT) & (other != ABSENT)
        pairs = np.bincount(own[is_pair].astype(np.int64) * size + other[is_pair], minlength=size**2)
        letters = np.bincount(self.family.alphabet.plain_codes(self.family.text), minlength=size + 1)[:size]
        return Substitution.fitted(self.family.alphabet, letters.astype(float), pairs.reshape(size, size).astype(float))
