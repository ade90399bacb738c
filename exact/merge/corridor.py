"""Merges of wide groups, as at the top of a large family. Only a corridor is searched, so nothing is proved.

Most columns of such a group hold a few inserted letters. Their many near-ties fill any beam, and crowd out the choices
that matter. So the fuller columns are merged by themselves, as outlines, and the search keeps close to that path.
"""

from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Floats, Ints, Ints2
from profalign.exact.compile.jit import entry, kernel, tight_entry
from profalign.exact.compile.vector import LANES, splat, store
from profalign.exact.merge import search
from profalign.exact.merge.bound import UNREACHABLE, Table, new_table
from profalign.exact.merge.fill import fill_spans
from profalign.exact.merge.group import FIRST, LAST, LETTERS, MOVE_A, MOVE_B, MOVE_BOTH, Group, Path
from profalign.exact.merge.heuristics import OWN, new_walk, take_moves
from profalign.exact.merge.lanes import make_lanes
from profalign.exact.merge.linear import START, Waypoint
from profalign.exact.merge.pieces import add_tally
from profalign.exact.merge.shapes import Problem, Start, path_score
from profalign.exact.merge.side import NO_SUPPORT, Support
from profalign.exact.merge.workers import Workers

# Both were chosen on HomFam's unproved merges, where they give the scores of a beam of 2,000 in a sixth of its time.
LEAST_FILLED = 0.03  # of the fullest column's weight
MARGIN = 1  # pairs of the outlines' path, on each side
LARGEST_OUTLINES = 0.25  # of the table's cells; larger ones would save nothing
VERGE = 2 * LANES  # steps; a move leads at most LANES + 1 away
LEG_ROWS = 150  # of the table: about a millisecond of search
# A leg ends where so many pairs on each side all have this share of the fullest pair's weight. That costs no score.
STEADY_PAIRS, LEAST_STEADY = 2, 0.3


class Kept(NamedTuple):
    """The columns of each group that its outline has."""

    a: Ints
    b: Ints


@entry
def is_mostly_sparse(a: Group, b: Group) -> bool:
    """Never if one group has only full columns: a few rows against a wide group are nearly always proved."""
    kept = kept_columns(a, b)
    if len(kept.a) == len(a.columns) - 1 or len(kept.b) == len(b.columns) - 1:
        return False
    return 0 < len(kept.a) * len(kept.b) < LARGEST_OUTLINES * len(a.columns) * len(b.columns)


@entry
def kept_columns(a: Group, b: Group) -> Kept:
    return Kept(_fuller_columns(a), _fuller_columns(b))


@kernel
def _fuller_columns(group: Group) -> Ints:
    columns, kept, fullest, count = group.columns, np.empty(len(group.columns), np.int64), 0.0, 0
    for column in range(len(columns)):
        fullest = max(fullest, columns[column, LETTERS])
    for column in range(len(columns)):
        kept[count] = column
        count += columns[column, LETTERS] > LEAST_FILLED * fullest
    return kept[:count]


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


def solve(problem: Problem, kept: Kept, outlines_path: Path, workers: Workers) -> tuple[Path, float, Floats]:
    """The best path found, its score, and the tally.

    The search is cut into legs at pairs of well-filled columns. After such a pair most rows have just had a letter,
    so a leg depends little on the one before, and threads search the legs at once.
    """
    m, n = len(problem.a.columns) - 1, len(problem.b.columns) - 1
    pairs = _pairs_of(outlines_path, kept)
    lanes, table = make_lanes(problem, rounds_up=True), new_table(m // LANES + 1, n, 0, m, n, 0.0)
    spans = _spans(table, pairs)
    _close_off(table, spans)
    fill_spans(table, lanes, problem.support, 1, spans)
    guide = _through(pairs, m, n)
    guide_legs = np.split(guide, np.flatnonzero(guide == MOVE_BOTH)[_cuts(problem, pairs)] + 1)
    stops = _stops(problem, guide_legs)
    pruning = search.Pruning(stops[-1].score - lanes.slack, True, search.BEAM_CAP, np.inf, beam=1)

    def best_leg(leg: int) -> tuple[Path, Floats]:
        start, goal, tally = stops[leg], stops[leg + 1], search.new_tally()
        seed = search.seed_row(problem, start.j, start.score, start.state, start.shape)
        row, links = search.sweep(problem, table, pruning, search.RowRange(start.i, goal.i + 1, True), seed, tally)
        best = search.best_entry(problem, goal.i, goal.j, row, goal.shape)
        return guide_legs[leg] if best < 0 else search.trace_back(links, row, best), tally

    legs, tally = workers.map(best_leg, range(len(guide_legs))), search.new_tally()
    for _, own in legs:
        add_tally(tally, own)
    path = np.concatenate([leg for leg, _ in legs])
    return path, path_score(problem, path, START.shape), tally


def _pairs_of(outlines_path: Path, kept: Kept) -> Kept:
    """The groups' columns that it aligns."""
    a, b = (np.cumsum(outlines_path & move != 0)[outlines_path == MOVE_BOTH] - 1 for move in (MOVE_A, MOVE_B))
    return Kept(kept.a[a], kept.b[b])


def _through(pairs: Kept, m: int, n: int) -> Path:
    """The path that aligns these columns and no others."""
    unpaired = [np.diff(own, prepend=-1, append=end) - 1 for own, end in zip(pairs, (m, n))]
    counts = np.column_stack([*unpaired, np.arange(len(pairs.a) + 1) < len(pairs.a)])
    return np.repeat(np.tile(np.array([MOVE_A, MOVE_B, MOVE_BOTH], np.int8), len(counts)), counts.ravel())


def _cuts(problem: Problem, pairs: Kept) -> Ints:
    """The pairs after which a leg ends: in every LEG_ROWS rows the fullest that lies amid a run of pairs."""
    fullness = problem.a.columns[pairs.a, LETTERS] * problem.b.columns[pairs.b, LETTERS]
    padded = np.pad(fullness, STEADY_PAIRS)
    steadiness = np.min([padded[k : k + len(fullness)] for k in range(2 * STEADY_PAIRS + 1)], axis=0)
    steady = np.flatnonzero(steadiness > LEAST_STEADY * fullness.max(initial=0))
    steady = steady[np.lexsort((-steadiness[steady], pairs.a[steady] // LEG_ROWS))]
    return steady[np.diff(pairs.a[steady] // LEG_ROWS, prepend=-1) > 0]


def _stops(problem: Problem, legs: list[Path]) -> list[Waypoint]:
    """Where a path stands before each of its legs, and at its end."""
    walk, stops = new_walk(problem, Start(START.shape, START.state)), [START]
    for leg in legs:
        take_moves(problem, leg, walk)
        i, j, state, _ = walk.cursor.tolist()
        stops.append(Waypoint(i, j, float(walk.scores[OWN]), state, walk.shape.copy()))
    return stops


def _spans(table: Table, pairs: Kept) -> Ints2:
    """For each strip, the steps between the pairs before and after it."""
    last_rows, edges = np.arange(table.end_i, -1, -LANES), np.concatenate([[0], pairs.b, [table.end_j]])
    firsts = edges[np.maximum(np.searchsorted(pairs.a, last_rows - LANES + 1) - MARGIN, 0)]
    lasts = edges[np.minimum(np.searchsorted(pairs.a, last_rows) + 1 + MARGIN, len(edges) - 1)]
    return np.column_stack([table.end_j - lasts, table.end_j - firsts + LANES])


@tight_entry
def _close_off(table: Table, spans: Ints2) -> None:
    """Make unreachable all that the fill or the search can read beside the spans. The other pages are never touched."""
    for strip in range(len(spans)):
        values, following = table.values[strip + 1], spans[min(strip + 1, len(spans) - 1)]
        for step in range(max(spans[strip, 0] - VERGE, 0), min(following[1] + VERGE, len(values))):
            for state in range(3):
                store(values, (3 * step + state) * LANES, splat(UNREACHABLE))
