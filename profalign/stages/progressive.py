"""Merge up the guide tree. Groups travel as summaries; the rows are placed once, at the end, from the paths."""

from dataclasses import replace
from typing import NamedTuple

from profalign.core.layout import Layout
from profalign.core.proofs import Proofs, total
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.exact.merge.solver import Method
from profalign.scoring.objective import Objective
from profalign.stages.checkpoint import Checkpoint
from profalign.stages.cluster import Cluster
from profalign.stages.merger import Merger, Summed
from profalign.stages.schedule import Schedule
from profalign.stages.subtrees import cut
from profalign.tree.leaves import Leaves

PIPELINE = Method(cap=512, effort=2e8)
"""A pipeline has many merges to make, so it gives up on a hard one sooner than `merge` does."""

# In a large family the hardest few merges in a thousand would take most of the time, so it gives up on them sooner: a
# merge's effort is FAMILY_EFFORT over the square of the rows. Chosen on HomFam, to keep 99% of merges proved.
FAMILY_EFFORT, LEAST_EFFORT, MOST_EFFORT = 2e13, 2e6, 4e9
# At the least effort, most of HomFam's merges past WIDE_CELLS go unproved. They take a corridor, and others that are
# given up on a narrower beam; neither changes the mean score.
WIDE_CELLS, NARROW_BEAM = 150_000, 200
FEWEST_SUBTREES = 16  # so that threads have enough tasks
TASK_CELLS, SHORT_TASK = 400_000, 8  # a task of fewer cells, and fewer merges, costs more to hand out than to do
LARGEST_SUBTREE = 160  # in merges of two sequences; a larger task would hold up Ctrl-C


class Workplace(NamedTuple):
    runner: Runner
    method: Method = PIPELINE
    checkpoint: Checkpoint | None = None
    cluster: Cluster | None = None


class Merges(NamedTuple):
    layouts: list[Layout]  # for each top node, with its rows in input order
    score: float  # of the layouts that took a merge, added up
    proofs: Proofs
    summed: dict[int, Summed]  # by place among the top nodes, for those that took a merge


def merge_up(
    objective: Objective,
    leaves: Leaves,
    tree: Tree,
    place: Workplace,
    tops: list[int] | None = None,
    summed: dict[int, Summed] | None = None,
) -> Merges:
    """Align the leaves below each top node; by default, below the root. Some leaves may be `summed` already."""
    tops, runner = tops or [len(tree.lengths) - 1], place.runner
    merger = Merger(objective, leaves, _for_family(place.method, len(objective.family)), summed or {})
    worth_a_task = TASK_CELLS // (int(leaves.widths.max()) + 1) ** 2
    subtrees = cut(
        tree, tops, min(max(tree.leaves // FEWEST_SUBTREES, min(worth_a_task, SHORT_TASK), 1), LARGEST_SUBTREE)
    )
    store = place.checkpoint.for_merges(objective, leaves) if place.checkpoint else None
    schedule = Schedule(subtrees, merger, runner, place.cluster, store)
    schedule.run()
    summaries, solved, own = schedule.summaries, schedule.solved, schedule.self_scores
    paths = {
        node: path
        for subtree in subtrees
        for node, path in zip(subtree.merges[:, 0].tolist(), solved[subtree.root].paths)
        if path is not None
    }
    for subtree in subtrees:  # lower ones first
        own[subtree.root] += sum(own[need] for need in subtree.needs)
    made = {k: Summed(summaries[top].group, own[top]) for k, top in enumerate(tops) if top in summaries}
    score = sum(runner.map(lambda top: objective.summary_score(summaries[top]) - own[top], [tops[k] for k in made]))
    if tree.leaves == 1:
        score = objective.score(leaves[0])
    return Merges(leaves.merged(tree, tops, paths), score, total(part.proofs for part in solved.values()), made)


def _for_family(method: Method, rows: int) -> Method:
    effort = min(FAMILY_EFFORT / rows**2, MOST_EFFORT)
    if effort > LEAST_EFFORT:
        return replace(method, effort=effort)
    return replace(method, effort=LEAST_EFFORT, wide_cells=WIDE_CELLS, beam=NARROW_BEAM)
