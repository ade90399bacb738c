"""Merges of wide groups, as at the top of a large family. If a short search finds no proof, a corridor is searched.

Most columns of such a group hold a few inserted letters. Their many near-ties fill any beam, and crowd out the choices
that matter. So the fuller columns are merged by themselves, as outlines, and the search keeps close to that path.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Floats, Ints
from profalign.exact.compile.vector import LANES
from profalign.exact.merge import search
from profalign.exact.merge.bound import UNREACHABLE, Table, new_table
from profalign.exact.merge.fill import fill
from profalign.exact.merge.group import FIRST, LAST, LETTERS, MOVE_A, MOVE_B, MOVE_BOTH, Group, Path
from profalign.exact.merge.heuristics import EXACT, OWN, follow, new_walk
from profalign.exact.merge.lanes import make_lanes
from profalign.exact.merge.quadratic import Settings
from profalign.exact.merge.shapes import Problem, Start
from profalign.exact.merge.side import NO_SUPPORT, Support

# Both were chosen on HomFam's unproved merges, where they give the scores of a beam of 2,000 in a sixth of its time.
LEAST_FILLED = 0.03  # of the fullest column's weight
MARGIN = 1  # pairs of the outlines' path, on each side
LARGEST_OUTLINES = 0.25  # of the table's cells; larger ones would save nothing
START = Start(np.zeros(0, np.int32), MOVE_BOTH)


class Kept(NamedTuple):
    """The columns of each group that its outline has."""

    a: Ints
    b: Ints


def kept_columns(a: Group, b: Group) -> Kept | None:
    """None unless most columns are sparse."""
    weights = (group.columns[:-1, LETTERS] for group in (a, b))
    kept = Kept(*(np.flatnonzero(weight > LEAST_FILLED * weight.max(initial=0)) for weight in weights))
    return kept if 0 < len(kept.a) * len(kept.b) < LARGEST_OUTLINES * len(a.columns) * len(b.columns) else None


def outline(group: Group, kept: Ints) -> Group:
    """Roughly the group without its other columns: a row with a letter in one is taken to have the kept one before."""
    columns, everywhere = group.columns[np.append(kept, len(group.columns) - 1)], np.arange(len(group.columns))
    before, after = np.searchsorted(kept, everywhere, "right") - 1, np.searchsorted(kept, everywhere)
    for field, moved in ((FIRST, after), (LAST, before)):
        columns[:-1, field] = np.bincount(moved.clip(0, len(kept) - 1), group.columns[:, field], len(kept))
    left, right = before[group.runs].T
    stays = (left >= 0) & (right == after[group.runs[:, 1]])
    keys, run = np.unique(left[stays] * len(kept) + right[stays], return_inverse=True)
    sums = [np.bincount(run, field[stays], len(keys)).astype(float) for field in group.run_sums.T]
    return Group(columns, np.stack(np.divmod(keys, len(kept)), axis=1).astype(np.int32), np.stack(sums, axis=1))


def outline_support(support: Support, kept: Kept) -> Support:
    if support is NO_SUPPORT:
        return support
    rows = np.repeat(np.arange(len(support.start) - 1), np.diff(support.start))
    stays = np.isin(rows, kept.a) & np.isin(support.columns, kept.b)
    start = np.searchsorted(rows[stays], np.append(kept.a, len(support.start)))
    return Support(start, np.searchsorted(kept.b, support.columns[stays]).astype(np.int32), support.values[stays])


def solve(
    problem: Problem, settings: Settings, kept: Kept, merge_outlines: Callable[[], Path]
) -> tuple[Path, float, float, float, Floats]:
    """The best path found, its score, the table's value, a score that none exceeds, and the first search's tally."""
    m, n = len(problem.a.columns) - 1, len(problem.b.columns) - 1
    lanes, table = make_lanes(problem, rounds_up=True), new_table(m // LANES + 1, n, 0, m, n, 0.0)
    fill(table, lanes, problem.support)
    presumed, walk = float(table.values[-1, n + m % LANES, START.state - 1, m % LANES]), new_walk(problem, START)
    follow(problem, table, EXACT, walk)
    path, score, tally = walk.path[: walk.cursor[3]], float(walk.scores[OWN]), search.new_tally()
    whole = search.Pruning(score - lanes.slack, settings.dominance, settings.cap, settings.effort, beam=1)
    path, score = _improved(problem, table, whole, tally, path, score)
    upper = min(presumed, tally[search.CUT]) + lanes.slack
    if upper > score:
        _close_off(table, kept, merge_outlines())
        near = whole._replace(threshold=score - lanes.slack, cap=search.BEAM_CAP, budget=np.inf)
        path, score = _improved(problem, table, near, search.new_tally(), path, score)
    return path, score, presumed, upper, tally


def _improved(
    problem: Problem, table: Table, pruning: search.Pruning, tally: Floats, path: Path, score: float
) -> tuple[Path, float]:
    rows, seed = search.RowRange(0, table.end_i + 1, True), search.seed_row(problem, 0, 0.0, START.state, START.shape)
    row, links = search.sweep(problem, table, pruning, rows, seed, tally)
    best = search.best_entry(problem, table.end_i, table.end_j, row, START.shape)
    if best < 0 or row.scores[best, search.SCORE] <= score:
        return path, score
    return search.trace_back(links, row, best), float(row.scores[best, search.SCORE])


def _close_off(table: Table, kept: Kept, path: Path) -> None:
    """Leave each strip the cells between the outlines' pairs before and after it."""
    rows, columns = (
        own[np.cumsum(path & move != 0)[path == MOVE_BOTH] - 1] for own, move in zip(kept, (MOVE_A, MOVE_B))
    )
    last_rows, edges = np.arange(table.end_i, -1, -LANES), np.concatenate([[0], columns, [table.end_j]])
    firsts = edges[np.maximum(np.searchsorted(rows, last_rows - LANES + 1) - MARGIN, 0)]
    lasts = edges[np.minimum(np.searchsorted(rows, last_rows) + 1 + MARGIN, len(edges) - 1)]
    for strip, first, last in zip(table.values[1:], firsts.tolist(), lasts.tolist()):
        strip[: table.end_j - last] = strip[table.end_j - first + LANES :] = UNREACHABLE
