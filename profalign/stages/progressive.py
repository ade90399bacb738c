"""Merge up the guide tree. Groups travel as summaries; the rows are placed once, at the end, from the paths."""

import heapq
import functools
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from exact.merge.group import MOVE_A, MOVE_B, Path
from exact.merge.solver import Method
from profalign.cluster import Cluster
from profalign.layout import Layout
from profalign.runner import Runner
from profalign.scoring.objective import Objective, Summary
from profalign.stages.subtrees import Subtree, cut
from profalign.tree.copies import Copies
from profalign.tree.tree import Tree

PIPELINE = Method(cap=512, effort=2e8)
"""A pipeline has many merges to make, so it gives up on a hard one sooner than `merge` does."""


class Solved(NamedTuple):
    """A subtree's merges, in its order."""

    paths: list[Path]
    proved: int


class Store(Protocol):
    def load(self, subtree: Subtree) -> Solved | None: ...
    def save(self, subtree: Subtree, solved: Solved) -> None: ...


class Merges(NamedTuple):
    layout: Layout
    score: float
    count: int  # type: ignore[assignment]
    proved: int


Outcome = tuple[Summary, Solved, float]


@dataclass
class Merger:
    """What a worker needs. Leaf k of the tree is the k-th leader with its followers."""

    objective: Objective
    copies: Copies
    method: Method = PIPELINE

    def __post_init__(self) -> None:
        self.leaders, self.followers = self.copies.leaders, self.copies.followers()

    def leaf(self, node: int) -> Layout:
        leader = int(self.leaders[node])
        return self.copies.layout(leader, self.followers.get(leader, []))

    def run(
        self, subtree: Subtree, below: dict[int, Summary], known: Solved | None, runner: Runner | None = None
    ) -> Outcome:
        """Solve the merges, or replay known ones. Also returns the `self_score` of the subtree's leaves."""
        objective, summaries, runner = self.objective, dict(below), runner or Runner()
        leaves = {node: self.leaf(node) for _, *pair in subtree.merges for node in pair if node < len(self.leaders)}
        if leaves:
            objective = objective.ready_for(np.concatenate([layout.members for layout in leaves.values()]))
        paths, proved = [], known.proved if known else 0
        for index, (node, *pair) in enumerate(subtree.merges):
            runner.poll()
            a, b = (objective.summary(leaves[child]) if child in leaves else summaries.pop(child) for child in pair)
            if known:
                paths.append(known.paths[index])
            else:
                merged = objective.merge(a, b, self.method, runner)
                paths.append(merged.path)
                proved += merged.proved
            summaries[node] = objective.join(a, b, paths[-1])
        own = objective.self_score(np.concatenate([layout.members for layout in leaves.values()])) if leaves else 0.0
        return summaries[subtree.root], Solved(paths, proved), own


Submit = Callable[[Subtree, dict[int, Summary], Solved | None], Future[Outcome]]


def merge_up(
    merger: Merger, tree: Tree, runner: Runner, store: Store | None = None, cluster: Cluster | None = None
) -> Merges:
    if tree.leaves == 1:
        layout = merger.leaf(0).in_member_order()
        return Merges(layout, merger.objective.score(layout), 0, 0)
    subtrees = cut(tree, min(max(tree.leaves // 32, 1), 96))
    submit: Submit = functools.partial(runner.submit, functools.partial(merger.run, runner=runner))
    if cluster:
        submit = functools.partial(cluster.submit, Merger.run, cluster.share(merger))
    root, solved, own = _schedule(subtrees, submit, cluster.slots if cluster else runner.threads, store, runner)
    paths = {merge[0]: path for subtree in subtrees for merge, path in zip(subtree.merges, solved[subtree.root].paths)}
    score = merger.objective.summary_score(root) - own
    return Merges(_place_rows(merger, tree, paths), score, len(paths), sum(part.proved for part in solved.values()))


def _schedule(
    subtrees: list[Subtree], submit: Submit, slots: int, store: Store | None, runner: Runner
) -> tuple[Summary, dict[int, Solved], float]:
    """Run each subtree once those below it are done, those with the longest way to the root first."""
    by_root = {subtree.root: subtree for subtree in subtrees}
    above = {need: subtree for subtree in subtrees for need in subtree.needs}
    way: dict[int, int] = {}
    for subtree in reversed(subtrees):
        way[subtree.root] = len(subtree.merges) + (way[above[subtree.root].root] if subtree.root in above else 0)
    ready = sorted((-way[subtree.root], subtree.root) for subtree in subtrees if not subtree.needs)
    running: dict[Future[Outcome], tuple[Subtree, bool]] = {}
    summaries, solved, own = dict[int, Summary](), dict[int, Solved](), dict[int, float]()
    done, total = 0, sum(len(subtree.merges) for subtree in subtrees)
    while ready or running:
        while ready and len(running) < slots:
            subtree = by_root[heapq.heappop(ready)[1]]
            known = store.load(subtree) if store else None
            future = submit(subtree, {need: summaries.pop(need) for need in subtree.needs}, known)
            running[future] = subtree, known is None
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            subtree, is_new = running.pop(future)
            summaries[subtree.root], solved[subtree.root], own[subtree.root] = future.result()
            if store and is_new:
                store.save(subtree, solved[subtree.root])
            if (parent := above.get(subtree.root)) and all(need in summaries for need in parent.needs):
                heapq.heappush(ready, (-way[parent.root], parent.root))
            done += len(subtree.merges)
            runner.progress("merges", done, total)
    return summaries[subtrees[-1].root], solved, sum(own[root] for root in by_root)


def _place_rows(merger: Merger, tree: Tree, paths: dict[int, Path]) -> Layout:
    start, children, root = merger.objective.family.start, tree.children.tolist(), len(tree.lengths) - 1
    places, width = np.empty(start[-1], np.int32), len(paths[root])
    stack = [(root, np.arange(width, dtype=np.int32))]
    while stack:
        node, columns = stack.pop()
        if node >= tree.leaves:
            left, right = children[node - tree.leaves]
            below = [(left, columns[paths[node] != MOVE_B]), (right, columns[paths[node] != MOVE_A])]
            stack += sorted(below, reverse=True)  # a leaf goes first, so that a ladder leaves nothing on the stack
            continue
        leader = int(merger.leaders[node])
        places[start[leader] : start[leader + 1]] = columns
        for member in merger.followers.get(leader, ()):
            places[start[member] : start[member + 1]] = columns[merger.copies.places(member)]
    return Layout(np.arange(len(start) - 1), start, places, width)
