"""Merge two groups, and say what is proved about the result."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import (
    Floats,
    Floats2,
)
from profalign.exact.merge import batch, corridor, quadratic, search, tiles
from profalign.exact.merge.group import MOVE_A, MOVE_B, MOVE_BOTH, Group, Path
from profalign.exact.merge.heuristics import EXACT, OPTIMISTIC, PESSIMISTIC
from profalign.exact.merge.linear import START, LinearSolver, Waypoint
from profalign.exact.merge.shapes import Problem, Start, path_score
from profalign.exact.merge.side import NO_SUPPORT, Support
from profalign.exact.merge.workers import ALONE, Workers

CORE_SHARE = 0.4  # see `make_side`; any share gives a true bound, and one near a half the tightest
RELATIVE_ROUNDING = 1e-11  # scores this close are equal: double precision, summed over some 100,000 columns
BLOCKS_HELD = 5  # linear space holds about this many blocks' worth at once, with its checkpoint rows
FEWEST_BLOCKS = 8  # when linear space is asked for, so that it saves memory on a small table too
WIDEST_CELLS = 24_000_000  # a corridor needs its table whole, at 12 bytes a cell
_COUNTS = {"exact": EXACT, "optimistic": OPTIMISTIC, "pessimistic": PESSIMISTIC}
_SWAPPED = np.array([0, MOVE_B, MOVE_A, MOVE_BOTH], np.int8)
# The best path found, its score, the table's value, a score that none exceeds, and the tally.
Solved = tuple[Path, float, float, float, Floats]


@dataclass(frozen=True)
class Method:
    counts: str = "exact"  # or optimistic, or pessimistic
    space: str = "auto"  # or quadratic, or linear
    pruning: str = "both"  # or dominance, bound or none
    cap: int = 4096  # on the length of a shape list
    effort: float = 2e10  # class comparisons, on top of one a cell, after which the search narrows to a beam
    beam: int = 2000  # shapes in a row; a much narrower one loses good merges, since the bound favours putting gaps off
    table_cells: int = 8_000_000  # `auto` holds a table whole up to this size, at 12 bytes a cell
    wide_cells: int = WIDEST_CELLS  # a larger table of mostly sparse columns narrows to a corridor, not to a beam


class Merged(NamedTuple):
    path: Path
    score: float  # exact, over the row pairs that have one row in each group
    bound: float  # no merge scores more
    proved: bool
    gain: float  # over the incumbent
    presumed: float  # the score under the table's approximate gap counts
    cells: int
    shapes: int
    longest_list: int
    capped: bool
    linear: bool
    proved_in_band: bool = False  # and not `proved`: no merge scores more that keeps the pairs which the band holds


def merge(
    a: Group,
    b: Group,
    matrix: Floats2,
    method: Method,
    support: Support = NO_SUPPORT,
    incumbent: tuple[Path, float] | None = None,
    workers: Workers = ALONE,
) -> Merged:
    """The incumbent, a path with its score, is returned unless a better one is found."""
    settings, cells = settings_for(method, incumbent[1] if incumbent else -np.inf), len(a.columns) * len(b.columns)
    linear = method.space == "linear" or (method.space == "auto" and cells > method.table_cells)
    if _least_wide(method) < cells <= WIDEST_CELLS and corridor.is_mostly_sparse(a, b):
        linear, solved = False, _solve_wide(a, b, matrix, method, support, workers)
    else:
        is_swapped = support is NO_SUPPORT and should_swap(a, b)
        problem = quadratic.prepare(*((b, a) if is_swapped else (a, b)), matrix, support, settings.core_share)
        if linear or method.counts == "pessimistic":
            solved = solve_in_blocks(problem, settings, method, workers)
        else:
            solved = _solve_whole(problem, settings, workers)
        solved = (swap(solved[0]), *solved[1:]) if is_swapped else solved
    path, score, presumed, upper, tally = solved
    if incumbent and score <= incumbent[1] + rounding(score):
        path, score = incumbent
    proved = is_proved(method, score, upper)
    cut, visited, shapes, longest, *_ = tally.tolist()
    bound = score if proved else max(float(upper), score)
    gain, counts = score - settings.known_score, (int(visited), int(shapes), int(longest))
    return Merged(path, score, bound, proved, gain, presumed, *counts, cut > -np.inf, linear)


def _least_wide(method: Method) -> int:
    return method.wide_cells if (method.counts, method.space) == ("exact", "auto") else WIDEST_CELLS


def _solve_whole(problem: Problem, settings: quadratic.Settings, workers: Workers) -> Solved:
    lanes, table = quadratic.lanes_and_table(problem)
    tiles.fill_together(table, lanes, problem.support, workers)
    found = quadratic.search_table(problem, lanes, table, Start(START.shape, START.state), settings, settings.effort)
    path, score, presumed, slack, tally = found
    upper = min(presumed, tally[search.CUT]) if settings.counts == EXACT else presumed
    return path, score, presumed, upper + slack, tally


def _solve_wide(a: Group, b: Group, matrix: Floats2, method: Method, support: Support, workers: Workers) -> Solved:
    workers.poll()
    kept = corridor.kept_columns(a, b)
    outlines, plain = map(corridor.outline, (a, b), kept), replace(method, effort=0)
    guide = merge(next(outlines), next(outlines), matrix, plain, corridor.outline_support(support, kept), None, workers)
    problem = quadratic.prepare(a, b, matrix, support, CORE_SHARE)
    path, score, tally = corridor.solve(problem, kept, guide.path, workers)
    return path, score, score, np.inf, tally


def merge_all(
    steps: batch.Batch, wanted: list[int], groups: dict[int, Group], matrix: Floats2, method: Method
) -> tuple[dict[int, Group], dict[int, Path], int]:
    """The groups that are left, the paths that `merge` would give by step, and how many are proved.

    It makes the wanted steps that are small and whose groups it has, or can make.
    """
    if method.space == "linear" or method.counts == "pessimistic":
        return groups, {}, 0
    limits = min(method.table_cells, tiles.LEAST_SHARED), _least_wide(method)
    shelf, joined, outcomes = batch.solve_all(
        steps, np.array(wanted, np.int64), batch.shelved(groups), matrix, settings_for(method, -np.inf), *limits
    )
    made, ends = outcomes[:, [batch.STEP, batch.PATH_END]].astype(np.int64).T.tolist()
    paths = {step: joined[first:end] for step, first, end in zip(made, [0, *ends], ends)}
    scores, uppers = outcomes[:, [batch.SCORE, batch.UPPER]].T
    is_tight = uppers <= scores + RELATIVE_ROUNDING * np.maximum(np.abs(scores), 1.0)
    return batch.unshelved(shelf), paths, int(is_tight.sum()) if method.counts == "exact" else 0


def settings_for(method: Method, known_score: float) -> quadratic.Settings:
    return quadratic.Settings(
        core_share=CORE_SHARE if method.counts == "exact" else 0.0,
        counts=_COUNTS[method.counts],
        dominance=method.pruning in ("both", "dominance"),
        bound=method.pruning in ("both", "bound"),
        cap=method.cap,
        effort=float(method.effort),
        beam=method.beam,
        known_score=known_score,
    )


def is_proved(method: Method, score: float, upper: float) -> bool:
    return bool(method.counts == "exact" and upper <= score + rounding(score))


def should_swap(a: Group, b: Group) -> bool:
    """Shapes are shortest when B is the simpler group."""
    return len(b.runs) > len(a.runs)


def swap(path: Path) -> Path:
    return _SWAPPED[path]


def score_of(a: Group, b: Group, matrix: Floats2, support: Support, path: Path) -> float:
    return path_score(quadratic.prepare(a, b, matrix, support, CORE_SHARE), path, START.shape)


def rounding(score: float) -> float:
    return RELATIVE_ROUNDING * max(abs(score), 1.0)


def solve_in_blocks(
    problem: Problem, settings: quadratic.Settings, method: Method, workers: Workers, start: Waypoint = START
) -> Solved:
    """In linear space."""
    cells = len(problem.a.columns) * len(problem.b.columns)
    block_cells = method.table_cells // BLOCKS_HELD
    if method.space != "auto":
        block_cells = min(block_cells, cells // FEWEST_BLOCKS)
    counts = OPTIMISTIC if settings.counts == PESSIMISTIC else settings.counts
    solver = LinearSolver(problem, block_cells, workers, counts, start)
    path, score, presumed = solver.walk()
    upper = presumed + solver.lanes.slack
    if settings.counts == PESSIMISTIC:
        path, score, presumed = LinearSolver(problem, block_cells, workers, PESSIMISTIC).walk()
    if settings.counts == EXACT:
        threshold = max(score, settings.known_score) - solver.lanes.slack if settings.bound else -np.inf
        found = solver.best_path(
            search.Pruning(threshold, settings.dominance, settings.cap, settings.effort + cells, settings.beam)
        )
        if found is not None and (found_score := path_score(problem, found, start.shape)) > score:
            path, score = found, found_score
        upper = min(upper, max(solver.tally[search.CUT] + solver.lanes.slack, solver.promised))
    return path, score, presumed, upper, solver.tally
