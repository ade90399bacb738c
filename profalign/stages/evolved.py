"""The objective `evolution`, for a family that it suits: from a rough alignment to a pilot, samples and scores."""

import math
from dataclasses import replace

import numpy as np

from profalign.core.distinct import spread
from profalign.core.frozen import frozen
from profalign.core.layout import Layout
from profalign.core.modes import AUTO
from profalign.core.options import Scoring
from profalign.core.runner import Runner
from profalign.core.runs import long_runs
from profalign.evolution.estimates import patchiness
from profalign.evolution.samples import Samples
from profalign.exact.compile.arrays import Flags, Floats, Indices, Ints, Ints2
from profalign.model.posterior.anchors import Sparse
from profalign.scoring import expected
from profalign.scoring.close import CloseScheme
from profalign.scoring.objective import Objective, band_cells
from profalign.scoring.rules import Rules, choose_rules, given_or
from profalign.scoring.sampled import sampled_support
from profalign.stages import suitability
from profalign.stages.guide import Guide, build_guide
from profalign.stages.histories import Pilot, draw_samples, run_pilot
from profalign.stages.merging import merge_family
from profalign.stages.progressive import PIPELINE, Workplace
from profalign.stages.survey import Survey, survey_family
from profalign.tree.walks import leaf_order

SCREENED_ROWS = 32  # a family of over twice as many is judged by so many
NEIGHBOURS = 8
LARGE_GROUP = 0.2  # of the rows; a smaller one in a remote family may only have been missed
CROWD_RATIO = 2  # of the longest row to the median: a sample of the rows would miss the few long ones
MUCH_ALONE = 0.1  # of the letters
CODON = 3
MOST_LONE_ROWS = 0.1
OVERLAPPING_PAIRS = 0.75
HISTORY_SUPPORT = 8.0  # nats, beside posteriors; chosen on rRNA
MOST_SKETCHED_EXACTLY = 150  # rows; among more, unrelated stretches make exact merges slower than all that follows
FOR_DOUBT = AUTO._replace(chains=1, swept_letters=math.inf)


@frozen
class Evolved:
    pilot: Pilot
    samples: Samples
    guide: Guide  # with the fitted tree
    objective: Objective
    scheme: expected.ExpectedScheme

    @property
    def is_packed(self) -> Flags:
        """For each letter, whether it may share a column with others without being homologous to them."""
        return self.scheme.kinds == expected.PACKED

    def groups(self) -> Ints:
        """For each member. Those of different groups share nothing."""
        return self.pilot.differences.groups()[self._leaf_of_member()]

    def bridges(self) -> tuple[Ints, list[Ints]]:
        """As `Differences.bridges`, in members."""
        (bridges, parts), leaves = self.pilot.differences.bridges(), self._leaf_of_member()
        return self.pilot.copies.leaders[bridges], [np.flatnonzero(np.isin(leaves, part)) for part in parts]

    def _leaf_of_member(self) -> Ints:
        return np.searchsorted(self.pilot.copies.leaders, self.pilot.copies.leader)

    def without_homolog(self, layout: Layout) -> Ints2:
        """The long runs of letters that are packed or alone in their columns. `layout` is in member order."""
        is_packed = self.is_packed
        is_alone = np.bincount(layout.places[~is_packed], minlength=layout.width)[layout.places] == 1
        return long_runs(is_packed | is_alone, layout.start, expected.SHORTEST_STRETCH)

    def probabilities(self, runner: Runner) -> tuple[Sparse, Indices]:
        """Between kinds of letter; and each letter's kind. Packed letters are all of one."""
        samples = self.several_samples(runner)
        return sampled_support(samples, self.scheme.start, samples.equal_weights(), self.is_packed).between_kinds()

    def confidence(self, layout: Layout, runner: Runner) -> Floats:
        """`layout` is in member order."""
        return np.where(self.is_packed, 0.0, self.several_samples(runner).confidence(layout))

    def several_samples(self, runner: Runner) -> Samples:
        """One sample says nothing of doubt, so where the mode drew no more, they are drawn now."""
        return self.samples if len(self.samples.columns) > 1 else draw_samples(self.pilot, FOR_DOUBT, runner)[0]


def evolve(survey: Survey, rules: Rules, guide: Guide, scoring: Scoring, place: Workplace) -> Evolved | None:
    """None if the model does not suit the family, and was not asked for."""
    family, leaders = survey.family, survey.copies.leaders
    is_asked, is_close = scoring.objective == "evolution", isinstance(rules.scheme, CloseScheme)
    lengths, mode = family.lengths[leaders], scoring.budgets
    is_crowd = lengths.max() > CROWD_RATIO * np.sort(lengths)[len(lengths) // 2]
    is_usual = len(leaders) <= mode.close_rows if is_close else len(leaders) <= mode.history_rows and not is_crowd
    is_screened = not is_asked and len(leaders) > 2 * SCREENED_ROWS and not (is_close and is_usual)
    if is_screened:
        guide = guide if guide.tree else build_guide(survey, rules, place.runner, needs_tree=True)
        is_protein = not family.alphabet.has_strands
        sample = family.take(spread(leaders, SCREENED_ROWS) if is_protein else _some_clades(guide))
        own = survey_family(replace(sample, partial=None), scoring)
        own_rules = choose_rules(own.family, scoring, own.kinship)
        trial = _pilot(own, own_rules, None, Workplace(place.runner))
        if not (_suits(trial, is_close=False) if is_usual else _has_much_unrelated(trial)):
            return None
    checkpoint = place.checkpoint.for_sketch() if place.checkpoint else None
    pilot = _pilot(survey, rules, guide, place._replace(checkpoint=checkpoint))
    if not (is_asked or is_screened or _suits(pilot, is_close)):
        return None
    if place.checkpoint and checkpoint:
        place.checkpoint.resumed += checkpoint.resumed
    samples, tree = draw_samples(pilot, scoring.budgets, place.runner)
    costs, weighting = given_or(expected.COSTS, scoring), scoring.weights or "none"
    scheme = expected.ExpectedScheme.of_samples(family, samples, costs)
    parameters = rules.parameters(family) | {"objective": "evolution", "weights": weighting} | costs._asdict()
    weights = guide.weights if weighting == "tree" else np.ones(len(family))
    objective = Objective(family, scheme, weights, scheme.support(samples, samples.equal_weights()), parameters)
    return Evolved(pilot, samples, replace(guide, tree=tree, tiers=[guide.whole]), objective, scheme)


def _some_clades(guide: Guide) -> Ints:
    """Runs of neighbours in the tree. Scattered rows show patchiness best, but remote bases would be misaligned."""
    leaders = guide.copies.leaders
    assert guide.tree is not None
    order = leaders[leaf_order(guide.tree)]
    firsts = spread(np.arange(len(order) - NEIGHBOURS + 1), SCREENED_ROWS // NEIGHBOURS)
    return np.sort(order[(firsts[:, None] + np.arange(NEIGHBOURS)).ravel()])


def with_histories(objective: Objective, survey: Survey, rules: Rules, guide: Guide, runner: Runner) -> Objective:
    """Posteriors between clades say nothing about the single rows in them, but sampled histories do."""
    assert objective.support is not None
    samples = draw_samples(_pilot(survey, rules, guide, Workplace(runner)), AUTO, runner)[0]
    added = sampled_support(samples, survey.family.start, HISTORY_SUPPORT * samples.equal_weights())
    return replace(objective, support=objective.support.plus(added))


def _pilot(survey: Survey, rules: Rules, guide: Guide | None, place: Workplace) -> Pilot:
    family = survey.family
    if guide is None or guide.tree is None or rules.weighting != "tree":
        guide = build_guide(survey, replace(rules, weighting="tree"), place.runner, needs_tree=True)
    assert guide.tree is not None
    cells = band_cells(rules.bands, rules.is_long)
    rough = Objective(family, rules.clade_scheme, guide.weights, None, {}, cells)
    method = replace(PIPELINE, counts="exact" if len(family) <= MOST_SKETCHED_EXACTLY else "optimistic")
    sketch = merge_family(rough, survey, guide, None, place._replace(method=method)).layout
    return run_pilot(family, survey.copies, guide.tree, sketch, place.runner)


def _has_much_unrelated(pilot: Pilot) -> bool:
    """Whether rows that are plainly relatives have long stretches with no homolog, which other scores would stack."""
    is_alone = np.bincount(pilot.columns)[pilot.columns] == 1
    alone = np.diff(long_runs(is_alone, pilot.family.start, expected.SHORTEST_STRETCH)).sum()
    found = pilot.differences
    are_relatives = not found.groups().any() and found.low_identity() >= pilot.family.alphabet.safe_identity
    return bool(are_relatives and alone >= MUCH_ALONE * len(is_alone))


def _suits(pilot: Pilot, is_close: bool) -> bool:
    """Groups that share nothing settle it, since no other objective would leave them apart.

    But proteins and their genes can be homologs with no likeness that this model sees, and the context model may.
    """
    found = pilot.differences
    sizes = np.sort(np.bincount(found.groups()))
    if is_close:  # reads along a gene have no tree to speak of, and plain scores place their ends better
        return bool(len(sizes) > 1 or found.related().mean() >= OVERLAPPING_PAIRS or len(found.bridges()[0]))
    proteins = suitability.as_proteins(pilot.family)
    if sizes[-1] < (1 - MOST_LONE_ROWS) * sizes.sum():
        if proteins:
            return False
        if sizes[-2] >= max(2, LARGE_GROUP * sizes.sum()):
            return True
    if found.low_identity() >= pilot.family.alphabet.safe_identity:
        return True
    nearest = CODON if proteins and pilot.family.alphabet.has_strands else 1  # a codon's bases share its selection
    return suitability.has_independent_sites(proteins, *patchiness(pilot.history.rates_along, nearest))
