"""Cut the guide tree into clades, align each, and take posteriors between them. Few sequences are a clade each."""

from dataclasses import replace

from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Layout
from profalign.core.modes import AUTO
from profalign.core.proofs import StageProofs
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.model.posterior.clades import Posteriors, clade_posteriors
from profalign.model.posterior.support import SupportTerm
from profalign.overlap.assembly import last_groups
from profalign.scoring import defaults
from profalign.scoring.objective import Objective, band_cells
from profalign.scoring.posterior_use import use_of
from profalign.scoring.rules import Rules
from profalign.scoring.schemes import Scheme
from profalign.stages.guide import Guide
from profalign.stages.merger import Summed
from profalign.stages.progressive import Workplace, merge_up
from profalign.tree.clustering import link, tree_from_heights
from profalign.tree.walks import clade_roots


@frozen
class Clades:
    roots: list[int]  # nodes of the guide's tree
    layouts: list[Layout]
    proofs: StageProofs
    scheme: Scheme
    summed: dict[int, Summed]  # under that scheme


@frozen
class Evidence:
    """What the clades say about each other."""

    clades: Clades
    posteriors: Posteriors
    tree: Tree  # leaf k is clade k


def align_clades(family: Family, rules: Rules, guide: Guide, place: Workplace) -> Clades:
    assert guide.tree is not None
    roots = _roots(family, rules, guide, guide.tree)
    within = Objective(family, rules.clade_scheme, guide.weights, None, rules.parameters(family, within_clades=True))
    merges = merge_up(within, guide.copies.leaves, guide.tree, place, roots)
    return Clades(
        roots, merges.layouts, StageProofs("tree", within.parameters, merges.proofs), within.scheme, merges.summed
    )


def _roots(family: Family, rules: Rules, guide: Guide, tree: Tree) -> list[int]:
    """Each tier is cut by itself, so that a crowd's outliers do not take the clades that its few long rows need."""
    total = rules.clades
    if total and total < len(guide.tiers):
        return clade_roots(tree, total)
    counts = [defaults.clade_count(rules.mode, family.lengths[tier]) for tier in guide.tiers]
    counts = [use_of(rules.model).clade_count(count, len(tier)) for count, tier in zip(counts, guide.tiers)]
    if total:
        counts = _shared_out(total, counts, [len(tier) for tier in guide.tiers])
    tops = last_groups(tree, len(guide.tiers))
    return sorted(root for top, count in zip(tops, counts) for root in clade_roots(tree, count, top))


def _shared_out(total: int, usual: list[int], most: list[int]) -> list[int]:
    """In proportion to the usual counts, so that a report's total gives those again."""
    counts = [1] * len(usual)
    while sum(counts) < min(total, sum(most)):
        counts[min((counts[k] / usual[k], k) for k in range(len(usual)) if counts[k] < most[k])[1]] += 1
    return counts


def compare_clades(family: Family, rules: Rules, guide: Guide, clades: Clades, runner: Runner) -> Evidence:
    assert rules.model is not None
    second_pass = use_of(rules.model).second_pass
    twice = second_pass == "smoothed" and len(guide.whole) <= rules.mode.second_pass_rows
    posteriors = clade_posteriors(rules.model, family, clades.layouts, runner, twice)
    if second_pass == "folded" and rules.mode.folds_rna:
        from profalign.model.structure.second_pass import with_structure

        posteriors = with_structure(rules.model, family, clades.layouts, posteriors, runner)
    return Evidence(clades, posteriors, tree_from_heights(*link(posteriors.distances(), "average")))


def gather_evidence(family: Family, rules: Rules, guide: Guide, place: Workplace) -> Evidence:
    """Clades that were stored under other scores stay in the alignment, but must not change the objective."""
    clades = own = align_clades(family, rules, guide, place)
    if place.checkpoint and place.checkpoint.has_unsealed:
        own = align_clades(family, rules, guide, place._replace(checkpoint=None))
    return replace(compare_clades(family, rules, guide, own, place.runner), clades=clades)


def evidence_for_order(family: Family, rules: Rules, guide: Guide, place: Workplace) -> Evidence | None:
    """For an objective without posteriors. Only they tell whether long rows share more than the crowd's domain."""
    if len(guide.tiers) == 1 or family.lengths.max() > AUTO.longest_for_posteriors:
        return None
    return compare_clades(family, rules, guide, align_clades(family, rules, guide, place), place.runner)


def make_objective(family: Family, rules: Rules, guide: Guide, evidence: Evidence | None) -> Objective:
    if evidence is None:
        cells = band_cells(rules.bands, rules.is_long)
        return Objective(family, rules.scheme, guide.weights, None, rules.parameters(family), cells)
    count = len(evidence.clades.roots)
    strength = defaults.support_strength(rules.mode, count, len(guide.whole))
    strength *= use_of(rules.model).support_factor
    support = SupportTerm.of(evidence.posteriors, family.start, strength)
    return Objective(family, rules.scheme, guide.weights, support, rules.parameters(family) | {"clades": count})
