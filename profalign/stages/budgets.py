"""How much work refinement and polishing may do. No budget is in seconds, so every machine gives the same alignment.

Work is counted in cells of a merge's table, about 10 ns each. The costs were fitted to the stages' CPU times on
families of 7 to 1,000 proteins; `scripts/benchmark refine` measures the shares of the time that they lead to.
"""

import math
from typing import NamedTuple

from profalign.core.layout import Layout
from profalign.core.modes import ACCURATE, Mode
from profalign.scoring.close import CloseScheme
from profalign.scoring.objective import KEPT_LETTERS, Objective

# Aligning: for each letter (the network, the tree and the summaries), and for each cell of a pair of clades.
ALIGNED_LETTER, POSTERIOR_CELL = 150, 1.2
# One split: once; for each letter that it sums up; for each shape that its search keeps. Support adds to the first two.
SPLIT, SUMMED_LETTER, SHAPE = 70_000, 7, 30
SUPPORTED_SPLIT, SUPPORTED_LETTER, SUPPORTED_CELL = 50_000, 8, 0.5
REMADE_LETTER = 100  # more for each letter, where the objective is too large to keep its letters' features

# What `align` spends on splits: at most two rounds, and a tree has twice as many edges as leaves.
SPLITS_PER_ROW = 4
MOST_REFINED_ROWS = 60  # above this, refinement raises the score but not the accuracy

# `refine` may take twice the time of an accurate alignment. The fresh one takes half of that; of the other half, the
# splits get this share, and the rest is for scoring the candidates and polishing.
REFINEMENT_SHARE = 0.5
LEAST_REFINEMENT = 1e7  # less than a process takes to start, and enough for a small alignment to converge


class Limits(NamedTuple):
    """Refinement stops at the first of these that it reaches, or when it has converged."""

    rounds: float = math.inf
    seconds: float = math.inf
    work: float = math.inf


def alignment_cost(objective: Objective, layout: Layout) -> float:
    """Of making the objective and merging up the tree."""
    rows, letters = len(layout.members), len(layout.places)
    clades = objective.support.clades if objective.support else 0
    return ALIGNED_LETTER * letters + _table_cells(letters / rows) * (rows + POSTERIOR_CELL * clades**2 / 2)


def split_cost(objective: Objective, layout: Layout) -> float:
    """Of taking an alignment apart and merging it again, before the shapes that the merge turns out to need."""
    letters, cells = len(layout.places), _table_cells(layout.width)
    cost = SPLIT + SUMMED_LETTER * letters + cells
    if objective.support:
        cost += SUPPORTED_SPLIT + SUPPORTED_LETTER * letters + SUPPORTED_CELL * cells
    return cost + REMADE_LETTER * letters if letters > KEPT_LETTERS else cost


def _table_cells(length: float) -> float:
    return length**2


def refinement_in_align(
    mode: Mode, rounds: int | None, objective: Objective, layout: Layout, is_by_clades: bool
) -> Limits | None:
    """None if there is to be none. Posteriors that are by clades say nothing about the single rows that splits move."""
    if rounds is not None:
        return Limits(rounds=rounds) if rounds else None
    if is_by_clades or (objective.support and objective.support.sureness > mode.sure_posteriors):
        return None
    work = _splits_worth_trying(mode.refinement, objective, layout)
    if isinstance(objective.scheme, CloseScheme):
        work = min(work, mode.close_refinement * alignment_cost(objective, layout))
    return Limits(work=work) if work >= split_cost(objective, layout) else None


def refinement_by_itself(objective: Objective, fresh: Objective, layout: Layout, is_settled: bool) -> Limits:
    """`fresh` is the objective that the fresh alignment was made under. If that is another, making both took time.

    An alignment `is_settled` if it is the fresh one, and splits would raise its score but lower its accuracy: where
    the posteriors are between whole clades and say nothing about single rows, or some rows are unrelated.
    """
    if is_settled:
        return Limits(work=0)
    spare = REFINEMENT_SHARE * alignment_cost(fresh, layout)
    if fresh is not objective:
        spare = max(spare - alignment_cost(objective, layout), 0.0)
    return Limits(work=max(spare + _splits_worth_trying(ACCURATE.refinement, objective, layout), LEAST_REFINEMENT))


def _splits_worth_trying(most_work: float, objective: Objective, layout: Layout) -> float:
    rows = len(layout.members)
    return min(most_work, SPLITS_PER_ROW * rows * split_cost(objective, layout)) if rows <= MOST_REFINED_ROWS else 0.0
