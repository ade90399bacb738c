"""The merges of one subtree, as a thread or a Dask worker makes them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from profalign.core.proofs import Proofs
from profalign.core.runner import Runner
from profalign.exact.merge.batch import GIVEN, Batch
from profalign.exact.merge.group import Group, Path
from profalign.exact.merge.solver import Method, merge_all
from profalign.scoring.objective import Objective, Summary, proofs_of
from profalign.stages.subtrees import Solved, Subtree
from profalign.tree.leaves import Leaves


class Summed(NamedTuple):
    """What merges leave behind of a top node. More merges under the same scheme need not read its letters again."""

    group: Group
    self_score: float


class Outcome(NamedTuple):
    summary: Summary
    solved: Solved
    self_score: float  # of the subtree's leaves


@dataclass
class Begun:
    """A subtree under way. Its groups and steps are numbered as in a `Batch`."""

    objective: Objective  # holding the leaves' letters
    self_score: float
    batch: Batch | None  # if its merges can be made in one call
    paths: list[Path | None]  # by step
    summaries: dict[int, Summary] = field(default_factory=dict)  # those that wait for a merge
    proofs: Proofs = field(default_factory=Proofs)

    def merge_small_ones(self, method: Method) -> None:
        """All those whose groups are at hand, with the same results to the bit as one by one."""
        if self.batch is None:
            return
        wanted = [step for step, path in enumerate(self.paths) if path is None]
        groups = {number: summary.group for number, summary in self.summaries.items()}
        groups, paths, proved = merge_all(self.batch, wanted, groups, self.objective.scheme.matrix, method)
        self.summaries = {number: Summary(group, None) for number, group in groups.items()}
        self.paths = [paths.get(step, path) for step, path in enumerate(self.paths)]
        self.proofs += Proofs(len(paths), proved)


@dataclass
class Merger:
    """What a worker needs."""

    objective: Objective
    leaves: Leaves
    method: Method
    summed: dict[int, Summed]  # by leaf

    def begin(self, subtree: Subtree) -> Begun:
        """Do ahead what does not depend on the subtrees below."""
        begun = self._read(subtree)
        begun.merge_small_ones(self.method)
        return begun

    def run(
        self, subtree: Subtree, below: list[Summary], known: Solved | None, begun: Begun | None = None,
        runner: Runner | None = None,
    ) -> Outcome:  # fmt: skip
        """Solve the merges, or replay known ones. `below` has the summaries that the subtree needs."""
        work, runner = self._read(subtree) if known or not begun else begun, runner or Runner()
        objective, first_step = work.objective, GIVEN + len(subtree.leaves)
        work.summaries |= dict(enumerate(below))
        if known:
            work.proofs = known.proofs
        else:
            work.merge_small_ones(self.method)

        def take(number: int) -> Summary:
            return work.summaries.pop(number, None) or objective.summary(self.leaves[subtree.leaves[number - GIVEN]])

        for step in [step for step, path in enumerate(work.paths) if path is None]:
            runner.poll()
            a, b = map(take, subtree.steps[step].tolist())
            if (path := known.paths[step] if known else None) is None:
                merged = objective.merge(a, b, self.method, runner)
                path, work.proofs = merged.path, work.proofs + proofs_of(merged)
            work.paths[step], work.summaries[first_step + step] = path, objective.join(a, b, path)
        return Outcome(work.summaries.popitem()[1], Solved(work.paths, work.proofs), work.self_score)

    def _read(self, subtree: Subtree) -> Begun:
        leaves = subtree.leaves.tolist()
        members = self.leaves.members_of(np.array([leaf for leaf in leaves if leaf not in self.summed], np.int64))
        objective = self.objective.ready_for(members)
        batch = None if self.summed else objective.batch(self.leaves, subtree.leaves, subtree.steps, self.method)
        begun = Begun(objective, objective.self_score(members), batch, [None] * len(subtree.steps))
        for leaf in sorted(self.summed.keys() & set(leaves)):
            layout, summed = self.leaves[leaf], self.summed[leaf]
            begun.summaries[GIVEN + leaves.index(leaf)] = objective.with_anchors(summed.group, layout)
            begun.self_score += summed.self_score + objective.self_support(layout.members)
        return begun
