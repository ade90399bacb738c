"""An alignment on its way through the last stages, with the record of what was done to it."""

from dataclasses import field, replace
from typing import Any

import numpy as np

from profalign.core.frozen import frozen
from profalign.core.layout import Layout
from profalign.core.proofs import StageProofs, proof_entries
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.exact.merge.solver import Method
from profalign.overlap.copies import Copies
from profalign.scoring.objective import Objective
from profalign.stages.budgets import Limits
from profalign.stages.refine import LEAST_GAIN, Refiner
from profalign.tree.walks import with_followers

NOTHING_DONE = {"rounds": 0, "splits_improved": 0, "converged": False, "blocks": 0, "blocks_improved": 0}


@frozen
class Draft:
    layout: Layout
    score: float
    tree: Tree  # leaf k is `copies.leaders[k]`
    copies: Copies  # each stays under its leader
    proofs: tuple[StageProofs, ...] = ()
    notes: dict[str, Any] = field(default_factory=dict)
    out_of_time: bool = False

    def noting(self, **notes: Any) -> "Draft":
        return replace(self, notes=self.notes | notes)

    def whole_tree(self) -> Tree:
        """Over all the sequences."""
        return with_followers(self.tree, self.copies.leaders, self.copies.leader)

    def entries(self) -> dict[str, Any]:
        """For the report."""
        return proof_entries(self.proofs) | NOTHING_DONE | self.notes


def better_of(given: Draft, fresh: Draft, objective: Objective, made_under: Objective) -> Draft:
    """The given alignment stays unless the fresh one scores more under `objective`."""
    score = fresh.score if made_under is objective else objective.score(fresh.layout)
    given = replace(given, proofs=(*given.proofs, *fresh.proofs)).noting(fresh_score=score)
    if score - given.score <= LEAST_GAIN * abs(given.score):
        return given
    return replace(given, layout=fresh.layout, score=score).noting(fresh_taken=True)


def refined(draft: Draft, objective: Objective, limits: Limits, method: Method, seed: int, runner: Runner) -> Draft:
    leaf_of_row = np.searchsorted(draft.copies.leaders, draft.copies.leader)
    done = Refiner(objective, draft.tree, leaf_of_row, method, runner).run(draft.layout, limits, seed)
    proofs = (*draft.proofs, StageProofs("refinement", objective.parameters, done.proofs))
    draft = replace(draft, layout=done.layout, score=draft.score + done.gain, proofs=proofs)
    draft = draft.noting(rounds=done.rounds, splits_improved=done.improvements, converged=done.converged)
    return replace(draft, out_of_time=done.out_of_time)


def polished(draft: Draft, objective: Objective, runner: Runner) -> Draft:
    from profalign.stages.polish import polish  # the lattice solver is slow to import, and most runs do without it

    layout, blocks, improved = polish(objective, draft.layout, draft.whole_tree(), runner)
    draft = draft.noting(blocks=blocks)
    if not improved:
        return draft
    layout = draft.copies.reseated(layout)
    if (score := objective.score(layout)) <= draft.score:
        return draft
    return replace(draft, layout=layout, score=score).noting(blocks_improved=improved)
