"""The merge of two long, similar groups, searched only in a band around the words that their consensuses share.

The band holds the inner pairs of each match in the chain, and is the whole rectangle between one match and the next.
Where the best path presses against a held pair, more of that match is set free and the rectangle is solved again.
"""

from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Bytes, Flags, Floats, Floats2, Indices, Indices2, Ints, Ints2
from profalign.exact.merge import quadratic, search
from profalign.exact.merge.group import LETTERS, Group, Path
from profalign.exact.merge.linear import START
from profalign.exact.merge.pieces import (
    END_I,
    END_J,
    FIRST_I,
    FIRST_J,
    Solutions,
    add_tally,
    assemble,
    consensus,
    cut_pieces,
    piece_problem,
    piece_starts,
    solve_pieces,
)
from profalign.exact.merge.shapes import Problem, path_score
from profalign.exact.merge.side import NO_SUPPORT
from profalign.exact.merge.solver import CORE_SHARE, Merged, Method, is_proved, rounding, settings_for, solve_in_blocks
from profalign.exact.merge.workers import ALONE, Workers
from profalign.exact.words.chain import find_chain, large_holes
from profalign.exact.words.matches import IN_A, IN_B, LENGTH

MARGIN = 12  # pairs at each end of a match that are left free at first
SHORTEST_MATCH = 8  # one that is shorter than its two margins has only its middle pair held; under this, none
TOUCH = 3  # the path presses against a held pair if it has left the match within this many pairs of it
WIDENING = 4  # the factor by which such a margin grows
MOST_ROUNDS = 5  # by then a margin has grown to 3,000 pairs
LONG_UNKNOWN = 100  # a run of this many unknown letters is paired along the diagonal that leads to it
LEAST_SAVING = 2  # the band is used only if the table has this many times its cells
CELLS_PER_CALL = 20_000_000  # a twentieth of a second, after which the job may be stopped


class Band(NamedTuple):
    matches: Ints2  # between the consensuses, in order and apart
    is_blind: Flags  # [matches] it pairs unknown letters, so no path through it is better than another
    a_columns: Indices  # of each letter of the consensus
    b_columns: Indices


def merge_in_band(
    a: Group,
    b: Group,
    matrix: Floats2,
    plain: Ints,
    method: Method,
    present: Path | None = None,
    workers: Workers = ALONE,
    margin: int = MARGIN,
) -> Merged | None:
    """None if the groups share too few words. `present` is returned unless it is beaten. Gap counts are exact.

    `plain` lists the features that stand for one letter each. The result has no bound on the merges outside the band.
    """
    if len(plain) < 2:
        return None
    problem = quadratic.prepare(a, b, matrix, NO_SUPPORT, CORE_SHARE)
    band, (m, n) = _find_band(a, b, problem, plain), (len(a.columns) - 1, len(b.columns) - 1)
    if band is None:
        return None
    solutions = Solutions(np.empty(m + n, np.int8), np.empty(m + n), search.new_tally())
    margins, solved = np.full((len(band.matches), 2), margin), np.zeros(0, np.int64)
    for _ in range(MOST_ROUNDS):
        kept, runs = _held_runs(band.matches, margins, margin)
        pieces, are_independent = cut_pieces(problem, band.a_columns, band.b_columns, runs)
        if not len(solved) and len(runs) and LEAST_SAVING * _cells(pieces).sum() > m * n:
            return None
        shapes, states, held_score = piece_starts(problem, pieces)
        first = pieces[:, FIRST_I] + pieces[:, FIRST_J]
        keys = first * (m + n + 1) + pieces[:, END_I] + pieces[:, END_J]
        is_new = ~np.isin(keys, solved, assume_unique=True)
        _solve(problem, pieces[is_new], shapes[is_new], states[is_new], method, solutions, workers)
        path, partners = assemble(pieces, solutions.moves, m, n)
        solved, is_pressed = keys, _pressed_ends(band, kept, runs, partners)
        if not is_pressed.any():
            break
        margins[kept] *= np.where(is_pressed, WIDENING, 1)
    score, upper = path_score(problem, path, START.shape), held_score + float(solutions.uppers[first].sum())
    known = -np.inf if present is None else path_score(problem, present, START.shape)
    if present is not None and score <= known + rounding(score):
        path, score = present, known
    cut, cells, shape_count, longest, *_ = solutions.tally.tolist()
    proved = are_independent and is_proved(method, score, upper)
    counts = int(cells), int(shape_count), int(longest)
    return Merged(path, score, np.inf, False, score - known, score, *counts, cut > -np.inf, False, proved)


def _find_band(a: Group, b: Group, problem: Problem, plain: Ints) -> Band | None:
    of_a, of_b = consensus(a.columns, problem.a, plain), consensus(b.columns, problem.b, plain)
    matches = _apart(find_chain(of_a.codes, of_b.codes, len(plain)))
    if not len(matches):
        return None
    blind = []
    for index, (i, j, end_i, end_j) in large_holes(matches, len(of_a.codes), len(of_b.codes)):
        a_weights, b_weights = a.columns[of_a.columns[i:end_i], LETTERS], b.columns[of_b.columns[j:end_j], LETTERS]
        size = min(end_i - i, end_j - j)
        turn = 0 if index == 0 else size if index == len(matches) else _best_turn(a_weights, b_weights)
        for p, q, length in ((i, j, turn), (end_i - size + turn, end_j - size + turn, size - turn)):
            blind += _unknown_runs(of_a.codes, of_b.codes, p, q, length, len(plain))
    both = np.concatenate([matches, np.array(blind, np.int64).reshape(-1, 3)])
    order = np.argsort(both[:, IN_A])
    return Band(both[order], order >= len(matches), of_a.columns, of_b.columns)


def _apart(chain: Ints2) -> Ints2:
    """Where two matches overlap, a gap can slide. Both give up that stretch, so that one rectangle has all of it."""
    overlaps = np.zeros(len(chain) + 1, np.int64)
    overlaps[1:-1] = (chain[:-1, :LENGTH] + chain[:-1, LENGTH:] - chain[1:, :LENGTH]).max(axis=1, initial=0)
    matches = chain + overlaps[:-1, None] * np.array([1, 1, -1])
    matches[:, LENGTH] -= overlaps[1:]
    return matches[matches[:, LENGTH] >= SHORTEST_MATCH]


def _best_turn(a_weights: Floats, b_weights: Floats) -> int:
    """How far to follow a hole's first diagonal before its last, so that the gap between them is on light columns."""
    size = min(len(a_weights), len(b_weights))
    gains = a_weights[:size] * b_weights[:size] - a_weights[-size:] * b_weights[-size:]
    totals = np.concatenate([[0.0], np.cumsum(gains)])
    best = np.flatnonzero(totals >= totals.max() - rounding(float(np.abs(totals).max())))
    return int(best[len(best) // 2])


def _unknown_runs(a: Bytes, b: Bytes, i: int, j: int, length: int, unknown: int) -> list[tuple[int, int, int]]:
    """The long stretches of a diagonal in which each pair has an unknown letter."""
    is_unknown = (a[i : i + length] == unknown) | (b[j : j + length] == unknown)
    edges = np.flatnonzero(np.diff(is_unknown, prepend=False, append=False)).tolist()
    stretches = zip(edges[::2], edges[1::2])
    return [(i + first, j + first, end - first) for first, end in stretches if end - first >= LONG_UNKNOWN]


def _held_runs(matches: Ints2, margins: Ints2, first_margin: int) -> tuple[Ints, Ints2]:
    """Which matches have held pairs, and the run of those in each."""
    lengths = matches[:, LENGTH] - margins.sum(axis=1)
    is_short = (lengths < 1) & (margins.max(axis=1) == first_margin) & (first_margin <= MARGIN)
    offsets = np.where(is_short, matches[:, LENGTH] // 2, margins[:, 0])
    runs = np.column_stack([matches[:, IN_A] + offsets, matches[:, IN_B] + offsets, np.where(is_short, 1, lengths)])
    kept = np.flatnonzero(runs[:, LENGTH] > 0)
    return kept, runs[kept]


def _pressed_ends(band: Band, kept: Ints, runs: Ints2, partners: Indices) -> np.ndarray:
    """For each run's two ends, whether the path leaves the match close to it."""
    steps = np.column_stack([np.full(len(runs), -TOUCH), runs[:, LENGTH] - 1 + TOUCH])
    a_columns, b_columns = band.a_columns[runs[:, IN_A, None] + steps], band.b_columns[runs[:, IN_B, None] + steps]
    return (partners[a_columns] != b_columns) & ~band.is_blind[kept, None]


def _cells(pieces: Ints2) -> Ints:
    return (pieces[:, END_I] - pieces[:, FIRST_I] + 1) * (pieces[:, END_J] - pieces[:, FIRST_J] + 1)


def _solve(
    problem: Problem,
    pieces: Ints2,
    shapes: Indices2,
    states: Ints,
    method: Method,
    solutions: Solutions,
    workers: Workers,
) -> None:
    settings, cells = settings_for(method, -np.inf), _cells(pieces)
    is_large = (cells > method.table_cells) & (method.space != "quadratic")
    small = np.flatnonzero(~is_large)
    for some in np.split(small, np.flatnonzero(np.diff(np.cumsum(cells[small]) // CELLS_PER_CALL)) + 1):
        workers.poll()
        solve_pieces(problem, pieces[some], shapes[some], states[some], settings, solutions)
    for index in np.flatnonzero(is_large).tolist():
        start, piece = START._replace(state=int(states[index]), shape=shapes[index]), pieces[index]
        path, score, _, upper, tally = solve_in_blocks(piece_problem(problem, piece), settings, method, workers, start)
        at = piece[FIRST_I] + piece[FIRST_J]
        solutions.moves[at : at + len(path)], solutions.uppers[at] = path, max(score, upper)
        add_tally(solutions.tally, tally)
