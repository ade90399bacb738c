"""The guide tree, and the weights that it gives."""

import numpy as np

from profalign.core.frozen import frozen
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.exact.compile.arrays import Floats, Ints
from profalign.overlap.assembly import final_sources, tree_of_extents, with_fragments
from profalign.overlap.copies import Copies
from profalign.scoring.rules import Rules
from profalign.scoring.schemes import ContextScheme
from profalign.stages.checkpoint import Checkpoint
from profalign.stages.survey import Survey
from profalign.tree.guide import guide_tree
from profalign.tree.sketches import distances_for
from profalign.tree.tiers import length_tiers, tree_of_tiers
from profalign.tree.walks import tree_weights

FRAGMENTS_WEIGHT = 0.5  # of their source's, for all of them together: they add little, and cover it unevenly


@frozen
class Guide:
    copies: Copies
    tree: Tree | None  # leaf k is `copies.leaders[k]`; None where nothing needs it
    weights: Floats  # [sequences] with mean 1
    whole: Ints  # the leaders that are not fragments
    tiers: list[Ints]  # those again, by length; the tree's last joins bring the tiers together


def build_guide(
    survey: Survey, rules: Rules, runner: Runner, needs_tree: bool, checkpoint: Checkpoint | None = None
) -> Guide:
    family, whole, extents = survey.family, survey.whole, survey.extents
    if not (needs_tree or rules.weighting == "tree" or rules.kind == "posterior"):
        return Guide(survey.copies, None, np.ones(len(family)), whole, [whole])
    distances = distances_for(family, rules.is_long)
    # Among close relatives the survey has already set the short rows aside, as fragments or as extents.
    is_remote = isinstance(rules.scheme, ContextScheme) and not (extents or rules.is_long)
    tiers = length_tiers(family.lengths[whole]) if is_remote else [np.arange(len(whole))]

    def build(members: Ints) -> Tree:
        return guide_tree(distances, members, runner, rules.mode.relinked_clades if is_remote else 0)

    tree = checkpoint.load_tree(len(whole)) if checkpoint else None
    if tree is None:
        if extents:
            tree = tree_of_extents(whole, extents.extent, extents.links, build)
        else:
            tree = tree_of_tiers(whole, tiers, build)
        if checkpoint:
            checkpoint.save_tree(tree)
    weights = _weights(survey, tree) if rules.weighting == "tree" else np.ones(len(family))
    if len(survey.fragments.members):
        tree = with_fragments(tree, whole, survey.fragments, family.lengths, build)
    return Guide(survey.copies, tree, weights, whole, [whole[tier] for tier in tiers])


def _weights(survey: Survey, tree_of_whole: Tree) -> Floats:
    """A leader's weight is shared with its copies."""
    leader, fragments = survey.copies.leader, survey.fragments.members
    weights = np.ones(len(leader))
    weights[survey.whole] = tree_weights(tree_of_whole)
    sources = final_sources(survey.fragments, len(leader))[fragments]
    weights[fragments] = FRAGMENTS_WEIGHT * weights[sources] / np.bincount(sources)[sources]
    weights = weights[leader] / np.bincount(leader)[leader]
    return weights / weights.mean()
