"""The objective for one list of sequences. Every stage optimises this one score, so that none undoes another."""

import math
from dataclasses import field, replace
from typing import Any, NamedTuple

import numpy as np

from profalign.core.alphabet import GapCosts
from profalign.core.distinct import distinct
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Ints, Layout, gathered, starts_of
from profalign.core.proofs import Proofs
from profalign.core.runner import Runner
from profalign.exact.merge import band, diagonals, group, solver, sparse
from profalign.exact.merge.batch import Batch
from profalign.exact.merge.group import Floats, Group, Letters, Path
from profalign.exact.merge.shapes import diagonal
from profalign.exact.merge.side import NO_SUPPORT, Support, through_matrix
from profalign.exact.merge.solver import Merged, Method
from profalign.exact.merge.workers import ALONE, Workers
from profalign.model.posterior import anchors
from profalign.model.posterior.anchors import Sparse
from profalign.model.posterior.support import SupportTerm
from profalign.overlap.words import LONG
from profalign.scoring.schemes import MatrixScheme, Scheme
from profalign.tree.leaves import Leaves

KEPT_LETTERS = 500_000  # up to here, every letter's features are computed once and kept
CHUNK_LETTERS = 100_000
CHUNK_ROWS = 8  # however long, so that joining the chunks costs little beside reading them
SIMILAR_BAND_CELLS = 250_000  # in a family of long, similar sequences a larger table is searched in a band
ANY_BAND_CELLS = LONG**2  # and in any other, where the two groups happen to be similar


def band_cells(bands: bool | None, is_long: bool) -> float:
    """The size of table above which a merge looks for a band."""
    if bands is False:
        return math.inf
    return SIMILAR_BAND_CELLS if bands or is_long else ANY_BAND_CELLS


class Summary(NamedTuple):
    """All that a merge needs to know about some aligned rows."""

    group: Group
    anchors: Sparse | None  # by column


class _Kept(NamedTuple):
    members: Ints
    ascending: Ints  # the order that sorts them
    letters: Letters


@frozen
class Objective:
    family: Family
    scheme: Scheme
    weights: Floats
    support: SupportTerm | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    band_cells: float = math.inf
    _kept: _Kept | None = None

    def ready_for(self, members: Ints) -> "Objective":
        """The same objective, holding what some rows need, for a task that will ask for it more than once."""
        if self._letter_count(members) > KEPT_LETTERS:
            return self
        return replace(self, _kept=_Kept(members, np.argsort(members), self.letters(members)))

    def ready_for_all(self) -> "Objective":
        return self if self._kept else self.ready_for(np.arange(len(self.family)))

    def _letter_count(self, members: Ints) -> int:
        return int((self.family.start[members + 1] - self.family.start[members]).sum())

    def letters(self, members: Ints) -> Letters:
        if not (kept := self._kept):
            return self.scheme.letters(self.family.take(members))
        if np.array_equal(members, kept.members):
            return kept.letters
        return group.take_rows(
            kept.letters, kept.ascending[np.searchsorted(kept.members, members, sorter=kept.ascending)]
        )

    def gap_open(self, member: int) -> Floats:
        """By slot: the cost of a gap after that many letters."""
        return self.letters(np.array([member])).gap_costs[:, 0].copy()

    def gap_extend(self, member: int) -> Floats:
        return self.letters(np.array([member])).gap_costs[:, 1].copy()

    def pair_scores(self, p: int, q: int) -> Floats:
        """The unweighted score of each letter of p against each letter of q."""
        a, b = (self.summary(Layout.single(k, len(self.family.sequence(k)))) for k in (p, q))
        return self.column_scores(a, b) / (self.weights[p] * self.weights[q])

    def column_scores(self, a: Summary, b: Summary) -> Floats:
        """What the letter pairs score when a column of A is aligned with a column of B."""
        scored = through_matrix(b.group.columns, self.scheme.matrix)
        scores = np.einsum("if,jf->ij", a.group.columns[:-1, group.PROFILE :], scored[:-1, group.PROFILE :])
        if (support := self._support(a, b)) is not NO_SUPPORT:
            scores[anchors.row_numbers(Sparse(*support)), support.columns] += support.values
        return scores

    def summary(self, layout: Layout, workers: Workers = ALONE) -> Summary:
        """Columns that the layout does not use stay, as empty ones."""
        if len(layout.places) > max(CHUNK_LETTERS, CHUNK_ROWS * layout.width) and len(layout.members) > 1:
            a, b = workers.map(lambda half: self.summary(half, workers), _halves(layout))
            return self.join(a, b, diagonal(layout.width))
        letters, weights = self.letters(layout.members), self.weights[layout.members]
        summary = group.summarise(letters, weights, layout.places, layout.width, self.scheme.features)
        return self.with_anchors(summary, layout)

    def with_anchors(self, summed: Group, layout: Layout) -> Summary:
        """The summary of rows whose letters have been summed up already, under this scheme and these weights."""
        return Summary(summed, self.support.by_column(layout, self.weights[layout.members]) if self.support else None)

    def join(self, a: Summary, b: Summary, path: Path) -> Summary:
        joined = anchors.join(a.anchors, b.anchors, path) if a.anchors and b.anchors else None
        return Summary(group.join(a.group, b.group, path), joined)

    def merge(self, a: Summary, b: Summary, method: Method, runner: Runner, present: Path | None = None) -> Merged:
        """The best merge, or the best in a band. A `present` one comes back itself unless it is beaten."""
        if solver.should_swap(a.group, b.group):
            swapped = None if present is None else solver.swap(present)
            merged = self.merge(b, a, method, runner, swapped)
            return merged._replace(
                path=present if present is not None and merged.path is swapped else solver.swap(merged.path)
            )
        problem = a.group, b.group, self.scheme.matrix
        support = self._support(a, b)
        is_large = len(a.group.columns) * len(b.group.columns) > self.band_cells
        if is_large and support is NO_SUPPORT and method.counts == "exact":
            merged_in_band = band.merge_in_band(*problem, self._plain_features(), method, present, runner)
            if merged_in_band:
                return merged_in_band
        incumbent = None if present is None else (present, solver.score_of(*problem, support, present))
        is_plain = method.counts == "exact" and method.pruning == "both" and method.space == "auto"
        chained = sparse.merge_if_sparse(*problem, support, incumbent) if is_plain else None
        return chained or solver.merge(*problem, method, support, incumbent, runner)

    def merge_with_proof(self, a: Summary, b: Summary, method: Method, runner: Runner) -> Merged:
        """The best of all merges. A band's best only serves to narrow the search for it."""
        is_plain = method.pruning == "both" and method.space != "quadratic"
        merged = (self if is_plain else self.without_bands()).merge(a, b, method, runner)
        if merged.bound < np.inf:
            return merged
        if not solver.should_swap(a.group, b.group):
            return diagonals.prove(a.group, b.group, self.scheme.matrix, method, merged, runner)
        known = merged._replace(path=solver.swap(merged.path))
        merged = diagonals.prove(b.group, a.group, self.scheme.matrix, method, known, runner)
        return merged._replace(path=solver.swap(merged.path))

    def without_bands(self) -> "Objective":
        return replace(self, band_cells=math.inf)

    def _plain_features(self) -> Ints:
        """The feature of each unambiguous letter that the scheme tells apart."""
        codes = self.scheme.codes if isinstance(self.scheme, MatrixScheme) else self.scheme.model.codes
        features = distinct(codes[list(self.family.alphabet.letters.encode())]).astype(np.int64)
        return features[features < len(self.scheme.matrix)]

    def batch(self, leaves: Leaves, chosen: Ints, steps: Ints, method: Method) -> Batch | None:
        """For `solver.merge_all`. None if the merges need more than it does, or the leaves are not small."""
        members = leaves.members_of(chosen)
        if self.support or self._letter_count(members) > CHUNK_LETTERS or self.band_cells < method.table_cells:
            return None
        rows = self.letters(members), self.weights[members], gathered(leaves.places, leaves.start, members)
        first_row = starts_of(leaves.first_member[chosen + 1] - leaves.first_member[chosen])
        return Batch(steps, *rows, first_row, leaves.widths[chosen], self.scheme.features)

    def score(self, layout: Layout, workers: Workers = ALONE) -> float:
        return self.summary_score(self.summary(layout, workers)) - self.self_score(layout.members, workers)

    def summary_score(self, summary: Summary) -> float:
        """The alignment's score plus `self_score`, which no alignment changes: half the group merged with itself."""
        own, path = summary.group, diagonal(len(summary.group.columns) - 1)
        support = float(np.square(summary.anchors.values).sum()) if summary.anchors else 0.0
        return (solver.score_of(own, own, self.scheme.matrix, NO_SUPPORT, path) + support) / 2

    def self_score(self, members: Ints, workers: Workers = ALONE) -> float:
        """Half of what the rows would score against themselves."""

        def of_part(part: Ints) -> float:
            return (group.own_scores(self.letters(part), self.scheme.matrix) * self.weights[part] ** 2).sum()

        parts = np.array_split(members, 1 + self._letter_count(members) // CHUNK_LETTERS)
        return float(sum(workers.map(of_part, parts)) / 2) + self.self_support(members)

    def self_support(self, members: Ints) -> float:
        """The part of `self_score` that comes from the posteriors."""
        return self.support.self_support(members, self.weights[members]) / 2 if self.support else 0.0

    def _support(self, a: Summary, b: Summary) -> Support:
        if not (self.support and a.anchors and b.anchors):
            return NO_SUPPORT
        by_anchor = anchors.transpose(b.anchors, self.support.anchors)
        return Support(*anchors.product(a.anchors, by_anchor, len(b.group.columns) - 1))


def proofs_of(merged: Merged) -> Proofs:
    return Proofs(1, whole=int(merged.proved), in_band=int(merged.proved_in_band))


def _halves(layout: Layout) -> tuple[Layout, Layout]:
    """Of the rows. They share the layout's memory."""
    half = (len(layout.members) + 1) // 2
    cut = layout.start[half]
    first = Layout(layout.members[:half], layout.start[: half + 1], layout.places[:cut], layout.width)
    return first, Layout(layout.members[half:], layout.start[half:] - cut, layout.places[cut:], layout.width)


def count_gaps(family: Family, layout: Layout) -> int:
    """The gaps in all the row pairs' alignments: the cost when each costs 1 and nothing else does."""
    counting = MatrixScheme(np.zeros((1, 1)), np.zeros(128, np.uint8), GapCosts(1.0, 0.0, 1.0, 0.0))
    return round(-Objective(family, counting, np.ones(len(family))).score(layout))
