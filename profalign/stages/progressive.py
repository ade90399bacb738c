"""Merge up the guide tree. Groups travel as summaries; the rows are placed once, at the end, from the paths."""

import functools
import heapq
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from profalign.core.layout import Layout
from profalign.core.proofs import Proofs, total
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.exact.merge.group import Group
from profalign.exact.merge.solver import Method
from profalign.scoring.objective import Objective, Summary, proofs_of
from profalign.stages.checkpoint import Checkpoint, MergeStore
from profalign.stages.cluster import Cluster
from profalign.stages.subtrees import Solved, Subtree, cut
from profalign.tree.leaves import Leaves

PIPELINE = Method(cap=512, effort=2e8)
"""A pipeline has many merges to make, so it gives up on a hard one sooner than `merge` does."""

# In a large family the hardest few merges in a thousand would take most of the time, so it gives up on them sooner: a
# merge's effort is FAMILY_EFFORT over the square of the rows. Chosen on HomFam, to keep 99% of merges proved.
FAMILY_EFFORT, LEAST_EFFORT, MOST_EFFORT = 2e13, 2e6, 4e9
WIDE_CELLS = 500_000  # at the least effort, nine in ten of HomFam's larger merges go unproved; they take a corridor
FEWEST_SUBTREES = 16  # so that threads have enough tasks
TASK_CELLS, SHORT_TASK = 400_000, 8  # a task of fewer cells, and fewer merges, costs more to hand out than to do
LARGEST_SUBTREE = 160  # in merges of two sequences; a larger task would hold up Ctrl-C


class Workplace(NamedTuple):
    runner: Runner
    method: Method = PIPELINE
    checkpoint: Checkpoint | None = None
    cluster: Cluster | None = None


class Summed(NamedTuple):
    """What merges leave behind of a top node. More merges under the same scheme need not read its letters again."""

    group: Group
    self_score: float


class Merges(NamedTuple):
    layouts: list[Layout]  # for each top node, with its rows in input order
    score: float  # of the layouts that took a merge, added up
    proofs: Proofs
    summed: dict[int, Summed]  # by place among the top nodes, for those that took a merge


Outcome = tuple[Summary, Solved, float]
Submit = Callable[[Subtree, dict[int, Summary], Solved | None], Future[Outcome]]


@dataclass
class _Merger:
    """What a worker needs."""

    objective: Objective
    leaves: Leaves
    method: Method
    summed: dict[int, Summed]  # by leaf

    def run(
        self, subtree: Subtree, below: dict[int, Summary], known: Solved | None, runner: Runner | None = None
    ) -> Outcome:
        """Solve the merges, or replay known ones. Also returns the `self_score` of the subtree's leaves."""
        unread = np.array([leaf for leaf in subtree.leaves.tolist() if leaf not in self.summed], np.int64)
        members = self.leaves.members_of(unread)
        objective, given = self.objective.ready_for(members), [below[need] for need in subtree.needs]
        own = objective.self_score(members)
        if not (known or self.summed) and (
            batch := objective.merge_all(given, self.leaves, subtree.leaves, subtree.steps, self.method)
        ):
            return batch[0], Solved(batch[1], Proofs(len(batch[1]), batch[2])), own
        summaries, runner = dict(below), runner or Runner()
        for leaf in sorted(self.summed.keys() & set(subtree.leaves.tolist())):
            layout = self.leaves[leaf]
            summaries[leaf] = objective.with_anchors(self.summed[leaf].group, layout)
            own += self.summed[leaf].self_score + objective.self_support(layout.members)
        paths, proofs = [], known.proofs if known else Proofs()
        for index, (node, *pair) in enumerate(subtree.merges.tolist()):
            runner.poll()
            a, b = (summaries.pop(k) if k in summaries else objective.summary(self.leaves[k]) for k in pair)
            if known and (path := known.paths[index]) is not None:
                paths.append(path)
            else:
                merged = objective.merge(a, b, self.method, runner)
                paths.append(merged.path)
                proofs += proofs_of(merged)
            summaries[node] = objective.join(a, b, paths[-1])
        return summaries[subtree.root], Solved(paths, proofs), own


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
    effort = min(max(FAMILY_EFFORT / len(objective.family) ** 2, LEAST_EFFORT), MOST_EFFORT)
    wide_cells = WIDE_CELLS if effort == LEAST_EFFORT else place.method.wide_cells
    merger = _Merger(objective, leaves, replace(place.method, effort=effort, wide_cells=wide_cells), summed or {})
    worth_a_task = TASK_CELLS // (int(leaves.widths.max()) + 1) ** 2
    subtrees = cut(
        tree, tops, min(max(tree.leaves // FEWEST_SUBTREES, min(worth_a_task, SHORT_TASK), 1), LARGEST_SUBTREE)
    )
    store = place.checkpoint.for_merges(objective, leaves) if place.checkpoint else None
    submit: Submit = functools.partial(runner.submit, functools.partial(merger.run, runner=runner))
    if place.cluster:
        submit = functools.partial(place.cluster.submit, _Merger.run, place.cluster.share(merger))
    summaries, solved, own = _schedule(subtrees, submit, place, store)
    paths = {
        node: path
        for subtree in subtrees
        for node, path in zip(subtree.merges[:, 0].tolist(), solved[subtree.root].paths)
        if path is not None
    }
    for subtree in subtrees:  # lower ones first
        own[subtree.root] += sum(own[need] for need in subtree.needs)
    made = {k: Summed(summaries[top].group, own[top]) for k, top in enumerate(tops) if top in summaries}
    score = sum(objective.summary_score(summaries[top]) - own[top] for top in tops if top in summaries)
    if tree.leaves == 1:
        score = objective.score(leaves[0])
    return Merges(leaves.merged(tree, tops, paths), score, total(part.proofs for part in solved.values()), made)


def _schedule(
    subtrees: list[Subtree], submit: Submit, place: Workplace, store: MergeStore | None
) -> tuple[dict[int, Summary], dict[int, Solved], dict[int, float]]:
    """Run each subtree once those below it are done, those with the longest way to their top first."""
    runner, cluster = place.runner, place.cluster
    slots = cluster.slots if cluster else runner.threads
    by_root = {subtree.root: subtree for subtree in subtrees}
    above = {need: subtree for subtree in subtrees for need in subtree.needs}
    way: dict[int, float] = {}
    for subtree in reversed(subtrees):
        way[subtree.root] = subtree.cost + (way[above[subtree.root].root] if subtree.root in above else 0)
    ready = sorted((-way[subtree.root], subtree.root) for subtree in subtrees if not subtree.needs)
    running: dict[Future[Outcome], tuple[Subtree, bool]] = {}
    summaries, solved, own = dict[int, Summary](), dict[int, Solved](), dict[int, float]()
    done, merges = 0, sum(len(subtree.merges) for subtree in subtrees)
    if merges:
        runner.progress("merges", done, merges)
    while ready or running:
        while ready and len(running) < slots:
            subtree = by_root[heapq.heappop(ready)[1]]
            known = store.load(subtree) if store else None
            future = submit(subtree, {need: summaries.pop(need) for need in subtree.needs}, known)
            running[future] = subtree, known is None or any(path is None for path in known.paths)
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            subtree, is_new = running.pop(future)
            summaries[subtree.root], solved[subtree.root], own[subtree.root] = future.result()
            if store and is_new:
                store.save(subtree, solved[subtree.root])
            if (parent := above.get(subtree.root)) and all(need in summaries for need in parent.needs):
                heapq.heappush(ready, (-way[parent.root], parent.root))
            done += len(subtree.merges)
            runner.progress("merges", done, merges)
    return summaries, solved, own
