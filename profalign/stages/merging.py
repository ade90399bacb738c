"""The first alignment of a whole family: up the guide tree, or along a tree that was given."""

import functools
from typing import NamedTuple

from profalign.core.family import Family
from profalign.core.layout import Ints, Layout
from profalign.core.options import Scoring
from profalign.core.proofs import StageProofs
from profalign.core.tree import Tree
from profalign.overlap.assembly import last_groups
from profalign.overlap.copies import Copies
from profalign.scoring import defaults
from profalign.scoring.objective import Objective
from profalign.stages.checkpoint import Checkpoint
from profalign.stages.clades import Evidence
from profalign.stages.draft import Draft
from profalign.stages.guide import Guide
from profalign.stages.progressive import Workplace, merge_up
from profalign.stages.survey import Survey
from profalign.tree.leaves import Leaves
from profalign.tree.walks import regrafted, with_followers


def merge_family(
    objective: Objective, survey: Survey, guide: Guide, evidence: Evidence | None, place: Workplace
) -> Draft:
    """With posteriors the clades are aligned already. Groups that share nothing are set side by side."""
    copies, tree = guide.copies, leader_tree(guide, evidence)
    if evidence:
        leaves, earlier = Leaves.of(evidence.clades.layouts), [evidence.clades.proofs]
        summed = evidence.clades.summed if evidence.clades.scheme is objective.scheme else None
        merges = merge_up(objective, leaves, evidence.tree, Workplace(place.runner, place.method), summed=summed)
    else:
        merges, earlier = merge_up(objective, copies.leaves, tree, place, last_groups(tree, survey.group_count)), []
    layout, score = merges.layouts[0], merges.score
    if len(merges.layouts) > 1:
        layout = functools.reduce(Layout.beside, merges.layouts).in_member_order()
        score = objective.score(layout)
    proofs = (*earlier, StageProofs("tree", objective.parameters, merges.proofs))
    return Draft(layout, score, tree, copies, proofs).noting(copies=len(copies.leader) - tree.leaves)


def leader_tree(guide: Guide, evidence: Evidence | None) -> Tree:
    """The guide tree, whose top is ordered by the posteriors where there are any."""
    assert guide.tree is not None
    return regrafted(guide.tree, evidence.clades.roots, evidence.tree) if evidence else guide.tree


class Route(NamedTuple):
    """A tree to merge along that is not the family's own."""

    tree: Tree
    leaves: Leaves
    of_members: Tree  # the same tree, over all the members


def given_route(
    family: Family, members: Ints, scoring: Scoring, tree: Tree | None, checkpoint: Checkpoint | None
) -> Route | None:
    """The user's tree, or that of a version 1 checkpoint. Both number the sequences as the input has them."""
    if tree is not None:
        copies = Copies.none(family.take(members))
    elif checkpoint and checkpoint.version == 1:
        copies = Copies.find(family.take(members), partial=defaults.objective_for(scoring, family) != "sp")
        tree = checkpoint.load_tree(len(copies.leaders))
    if tree is None:
        return None
    leaves = Leaves.of([copies.leaves[leaf].renumbered(members) for leaf in range(tree.leaves)])
    return Route(tree, leaves, with_followers(tree, copies.leaders, copies.leader).renumbered(members))


def merge_along(route: Route, objective: Objective, place: Workplace) -> Draft:
    merges = merge_up(objective, route.leaves, route.tree, place)
    proofs = (StageProofs("tree", objective.parameters, merges.proofs),)
    draft = Draft(merges.layouts[0], merges.score, route.of_members, Copies.none(objective.family), proofs)
    return draft.noting(copies=route.of_members.leaves - route.tree.leaves)
