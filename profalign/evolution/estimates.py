"""What an alignment says about a family's tree and its substitutions."""

from typing import Self

import numpy as np

from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.tree import Tree
from profalign.evolution.joining import ABSENT, compared_and_differing, join_neighbours
from profalign.evolution.substitution import Substitution
from profalign.exact.compile.arrays import Bytes2, Flags2, Floats, Floats2, Indices, Ints
from profalign.overlap.assembly import Joiner

RATE_SHAPE = 1.2  # of the gamma distribution of rates that distances are corrected for
SATURATED = 0.95  # of the differences between unrelated rows; no distance is read past this
PRIOR_SITES = 4.0  # of unrelated letters, so that rows which share next to nothing are far apart
NEIGHBOURS = 3  # sites to each side; a whole codon, so that its positions' own rates cancel
MOST_BRIDGES = 0.15  # of the rows; with more, the whole ones are the family and the others its fragments
WHOLE_GROUP = 0.9  # the share of its pairs that are related, which reads along a gene do not reach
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
        return cls(
            family,
            table,
            compared,
            1 - differing / np.maximum(compared, 1),
            RATE_SHAPE * by_chance * (stretch - 1),
            variances,
        )

    def known(self) -> Flags2:
        """Whether two rows share enough to give a distance."""
        return (self.compared >= self.family.alphabet.fewest_to_relate) | np.eye(len(self.compared), dtype=bool)

    def are_beyond_doubt(self) -> bool:
        """Whether every two rows are more alike than a rough alignment could make unrelated ones."""
        is_alike = self.known() & (self.identities > self.family.alphabet.stacked_identity)
        return bool(is_alike.all())

    def related(self) -> Flags2:
        """Whether two rows share enough to show a relation, or half of a row that is too short for that."""
        halves = np.maximum(self.family.lengths / 2, 1)
        enough = np.minimum(np.minimum.outer(halves, halves), self.family.alphabet.fewest_to_relate / 2)
        return (self.compared >= enough) | np.eye(len(enough), dtype=bool)

    def groups(self) -> Ints:
        """Rows of different groups are not related, even through others."""
        return components(self.related())

    def bridges(self) -> tuple[Ints, list[Ints]]:
        """The few rows that alone join groups which are whole in themselves, if there are such; and those groups."""
        related, nothing = self.related(), (np.zeros(0, np.int64), list[Ints]())
        joins_all = related.all(axis=1)
        others = np.flatnonzero(~joins_all)
        if not 0 < np.count_nonzero(joins_all) <= max(1, MOST_BRIDGES * len(related)):
            return nothing
        labels = components(related[np.ix_(others, others)])
        parts = [others[labels == label] for label in range(labels.max(initial=-1) + 1)]
        are_families = all(len(part) > 1 and related[np.ix_(part, part)].mean() >= WHOLE_GROUP for part in parts)
        return (np.flatnonzero(joins_all), parts) if len(parts) > 1 and are_families else nothing

    def low_identity(self) -> float:
        """That nine in ten related pairs reach."""
        identities = np.sort(self.identities[np.triu(self.related(), 1)])
        return float(identities[len(identities) // 10]) if len(identities) else 0.0

    def tree(self) -> Tree | None:
        """Neighbour joining, among rows that all overlap. Each other row then joins the nearest that it overlaps.

        None if those others are over a third, as among reads, or some overlap none.
        """
        known, is_core = self.known(), np.ones(len(self.compared), bool)
        unknown = np.count_nonzero(~known, axis=1)
        while unknown.max() > 0:
            worst = int(unknown.argmax())
            is_core[worst] = False
            unknown = np.where(is_core, unknown - ~known[worst], 0)
        core, others = np.flatnonzero(is_core), np.flatnonzero(~is_core)
        if 2 * len(others) > len(core) or not known[np.ix_(others, core)].any(axis=1).all():
            return None
        joiner, tips = Joiner(len(is_core)), core.tolist()
        for row in others.tolist():
            host = int(np.where(known[row, core], self.distances[row, core], np.inf).argmin())
            joiner.lengthen(row, self.distances[row, core[host]])
            tips[host] = joiner.join(tips[host], row)
        among = np.ix_(core, core)
        joiner.graft(Tree(*join_neighbours(self.distances[among], self.variances[among])), tips)
        return joiner.tree()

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


def components(is_linked: Flags2) -> Ints:
    """For each node of a graph, the number of its connected part, in the order of their first nodes."""
    labels, count = np.full(len(is_linked), -1), 0
    while len(reached := np.flatnonzero(labels < 0)[:1]):
        while len(reached):
            labels[reached] = count
            reached = np.flatnonzero(is_linked[reached].any(axis=0) & (labels < 0))
        count += 1
    return labels


def patchiness(rates_along: list[Floats], nearest: int) -> tuple[float, int]:
    """The correlation between the rates of neighbouring sites, which the model takes to be 0; and their number.

    Neighbours count from `nearest` sites away.
    """
    centred, distances = [rates - rates.mean() for rates in rates_along if len(rates)], nearest + np.arange(NEIGHBOURS)
    joined = np.concatenate([np.zeros(0), *(part for rates in centred for part in (rates, np.zeros(distances[-1])))])
    shared = sum((joined[apart:] * joined[:-apart]).sum() for apart in distances) / NEIGHBOURS
    return float(shared / max(np.square(joined).sum(), 1e-9)), sorted([0, *map(len, centred)])[(len(centred) + 1) // 2]
