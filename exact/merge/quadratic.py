"""A whole merge, with the bound table held in full."""

from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import (
    Floats,
    Floats2,
)
from profalign.exact.compile.jit import entry, kernel
from profalign.exact.compile.vector import LANES
from profalign.exact.merge.bound import Table, new_table, suffix_bound
from profalign.exact.merge.fill import fill
from profalign.exact.merge.group import Group, Path
from profalign.exact.merge.heuristics import EXACT, OWN, RIVAL, follow, new_walk
from profalign.exact.merge.lanes import SHORT_PATH, Lanes, make_lanes
from profalign.exact.merge.search import (
    CELLS,
    CUT,
    LONGEST,
    SCORE,
    SHAPES,
    Pruning,
    RowRange,
    best_entry,
    new_tally,
    seed_row,
    sweep,
    trace_back,
)
from profalign.exact.merge.shapes import Problem, Start
from profalign.exact.merge.side import Support, make_side, through_matrix

# Class comparisons for each column that the first search may make before it narrows. On HomFam, 100 to 250 is quickest.
SHORT_SEARCH = 250.0
SHORT_BEAM = 32  # shapes in a row after that: it only has to find a good incumbent


class Settings(NamedTuple):
    core_share: float
    counts: int  # unless EXACT, the table's own path is the result
    dominance: bool
    bound: bool
    cap: int
    effort: float  # the search's budget is this, plus one for each cell
    beam: int
    known_score: float  # of a merge that the caller already has


@entry
def prepare(a: Group, b: Group, matrix: Floats2, support: Support, core_share: float) -> Problem:
    scored = through_matrix(b.columns, matrix)
    return Problem(make_side(a, a.columns, core_share), make_side(b, scored, core_share), support)


@kernel
def solve(
    problem: Problem, start: Start, settings: Settings, effort: float
) -> tuple[Path, float, float, float, Floats]:
    """Return the best path found, its score, the table's value, that value's rounding slack, and the tally."""
    lanes, table = lanes_and_table(problem)
    fill(table, lanes, problem.support)
    return search_table(problem, lanes, table, start, settings, effort)


@entry
def lanes_and_table(problem: Problem) -> tuple[Lanes, Table]:
    """The table is yet to be filled."""
    m, n = len(problem.a.columns) - 1, len(problem.b.columns) - 1
    is_easy = m + n <= SHORT_PATH and problem.b.most_classes <= 1  # more slack could cost a hard merge its proof
    return make_lanes(problem, rounds_up=not is_easy), new_table(m // LANES + 1, n, 0, m, n, 0.0)


@entry
def search_table(
    problem: Problem, lanes: Lanes, table: Table, start: Start, settings: Settings, effort: float
) -> tuple[Path, float, float, float, Floats]:
    """As `solve`."""
    m, n = table.end_i, table.end_j
    walk, tally = new_walk(problem, start), new_tally()
    follow(problem, table, settings.counts, walk)
    path, score = walk.path[: walk.cursor[3]].copy(), walk.scores[OWN]
    presumed, is_bounded = suffix_bound(table, 0, 0, start.state), settings.counts == EXACT and settings.bound
    if is_bounded and walk.scores[RIVAL] < max(score, settings.known_score) - lanes.slack:
        tally[CELLS], tally[SHAPES], tally[LONGEST] = len(path) + 1, len(path) + 1, 1  # as a search would find
        return path, score, presumed, lanes.slack, tally
    # Most other merges end within the short search. For the rest, its beam finds a better incumbent for the long one.
    full_budget = effort + (m + 1) * (n + 1)
    budget = min(SHORT_SEARCH * (m + n), full_budget) if settings.bound else full_budget
    while settings.counts == EXACT:
        threshold = max(score, settings.known_score) - lanes.slack if settings.bound else -np.inf
        beam = settings.beam if budget == full_budget else SHORT_BEAM
        pruning, flat = Pruning(threshold, settings.dominance, settings.cap, budget, beam), np.zeros(0, np.int32)
        seed, tally = seed_row(problem, 0, 0.0, start.state, start.shape), new_tally()
        row, links = sweep(problem, table, pruning, RowRange(first=0, end=m + 1, is_seeded=True), seed, tally)
        best = best_entry(problem, m, n, row, flat)
        if best >= 0 and row.scores[best, SCORE] > score:
            path, score = trace_back(links, row, best), row.scores[best, SCORE]
        if budget == full_budget or tally[CUT] + lanes.slack <= max(score, settings.known_score):
            break
        budget = full_budget
    return path, score, presumed, lanes.slack, tally
