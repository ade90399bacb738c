"""Paths under approximate gap counts (Kececioglu and Zhang, 1998).

Optimistic counts take an opening only when it is certain; pessimistic counts, unless the previous column rules it out.
The exact search gets its incumbent from a greedy walk: exact counts for the next column, the bound for the rest.
Every other path leaves the walk by some move. If each such move's bound is below the walk's score, no search is needed.
"""

from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import (
    Floats,
    Ints,
)
from profalign.exact.compile.jit import entry, inlined, tight_entry
from profalign.exact.compile.vector import LANES
from profalign.exact.merge.bound import UNREACHABLE, Table, certain_opening_cost, next_state, suffix_bound
from profalign.exact.merge.group import MOVE_A, MOVE_B, MOVE_BOTH, Path
from profalign.exact.merge.shapes import Problem, Shape, Start, extend, move_score, opening_cost
from profalign.exact.merge.side import OPEN_ALL, OPEN_SPACER, RECENT_ALL, RECENT_SPACER, RESUMING, Side, class_count

EXACT, OPTIMISTIC, PESSIMISTIC = 0, 1, 2
OWN, RIVAL = 0, 1  # a walk's exact score; under exact counts, the best bound of a path that leaves it


class Walk(NamedTuple):
    path: Path
    cursor: Ints  # i, j, the bound's state, and the path's length
    shape: Shape
    scores: Floats  # OWN, RIVAL


class Choice(NamedTuple):
    """Among the moves out of one cell."""

    move: int
    promise: float  # its score, and the bound of the rest
    gain: float  # its exact score
    runner_up: float  # no other move promises more


@inlined
def _possible_openings(letters: Side, i: int, gaps: Side, j: int, gaps_move: bool, own: int, previous: int) -> float:
    """Needs sides on which every column is core, so that the state is the previous move."""
    total = letters.start[i + 1] - 1
    resuming = letters.sums[total, RESUMING]
    opening = gaps.sums[gaps.start[j + 1] - 1, OPEN_SPACER if gaps_move else OPEN_ALL]
    if not previous & own or class_count(letters, i) == letters.survivors[letters.start[i] - 1]:
        return resuming * opening
    continuing = resuming - letters.sums[total - 1, RESUMING]
    just_had_letter = gaps.counts[j, RECENT_SPACER if gaps_move else RECENT_ALL] if previous == MOVE_BOTH else 0.0
    return resuming * opening - continuing * (opening - just_had_letter)


@inlined
def _possible_opening_cost(problem: Problem, i: int, j: int, move: int, previous: int) -> float:
    cost = 0.0
    if move & MOVE_A and i > 0:
        cost += _possible_openings(problem.a, i, problem.b, j, move == MOVE_BOTH, move & MOVE_A, previous)
    if move & MOVE_B and j > 0:
        cost += _possible_openings(problem.b, j, problem.a, i, move == MOVE_BOTH, move & MOVE_B, previous)
    return cost


@tight_entry
def fill_pessimistic(problem: Problem, table: Table) -> None:
    first_row = table.first_strip * LANES
    for row in range(first_row, min(first_row + (len(table.values) - 1) * LANES, table.end_i + 1)):
        strip, lane, i = table.values[(row - first_row) // LANES + 1], row % LANES, table.end_i - row
        for column in range(table.end_j + 1):
            j = table.end_j - column
            best = strip[column + lane, :, lane]
            best[:] = UNREACHABLE if row or column else 0.0
            for move in range(1, 4):
                if move & MOVE_A <= row and move >> 1 <= column:
                    rest = move_score(problem, i, j, move) + suffix_bound(table, i + (move & 1), j + (move >> 1), move)
                    for state in range(1, 4):
                        best[state - 1] = max(
                            best[state - 1], rest - _possible_opening_cost(problem, i, j, move, state)
                        )


@entry
def new_walk(problem: Problem, start: Start) -> Walk:
    path, cursor = np.empty(len(problem.a.columns) + len(problem.b.columns), np.int8), np.zeros(4, np.int64)
    cursor[2], shape = start.state, np.zeros(problem.b.most_classes + 1, np.int32)
    for c in range(len(start.shape)):
        shape[c] = start.shape[c]
    scores = np.zeros(2)
    scores[RIVAL] = -np.inf
    return Walk(path, cursor, shape, scores)


@tight_entry
def follow(problem: Problem, table: Table, counts: int, walk: Walk) -> None:
    """Extend a walk through the table's rows, each time by the move that promises most under the given counts."""
    i, j, state, length = walk.cursor[0], walk.cursor[1], walk.cursor[2], walk.cursor[3]
    score, rival = walk.scores[OWN], walk.scores[RIVAL]
    while table.end_i - i >= table.first_strip * LANES and (i < table.end_i or j < table.end_j):
        choice = Choice(0, -np.inf, 0.0, rival - score)
        if i < table.end_i and j < table.end_j:
            choice = _consider(problem, table, counts, (i, j, MOVE_BOTH), state, walk.shape, choice)
        if j < table.end_j:
            choice = _consider(problem, table, counts, (i, j, MOVE_B), state, walk.shape, choice)
        if i < table.end_i:
            choice = _consider(problem, table, counts, (i, j, MOVE_A), state, walk.shape, choice)
        state = next_state(problem, i, j, choice.move, state)
        extend(problem, i, j, choice.move, walk.shape, walk.shape)
        walk.path[length] = choice.move
        score, rival = score + choice.gain, max(rival, score + choice.runner_up)
        i, j, length = i + (choice.move & MOVE_A), j + (choice.move >> 1), length + 1
    walk.cursor[0], walk.cursor[1], walk.cursor[2], walk.cursor[3] = i, j, state, length
    walk.scores[OWN], walk.scores[RIVAL] = score, rival


@tight_entry
def take_moves(problem: Problem, moves: Path, walk: Walk) -> None:
    """Extend a walk by the given moves."""
    i, j, state, length = walk.cursor[0], walk.cursor[1], walk.cursor[2], walk.cursor[3]
    for k in range(len(moves)):
        move = int(moves[k])
        walk.scores[OWN] += move_score(problem, i, j, move) - opening_cost(problem, i, j, move, walk.shape)
        state = next_state(problem, i, j, move, state)
        extend(problem, i, j, move, walk.shape, walk.shape)
        walk.path[length + k], i, j = move, i + (move & MOVE_A), j + (move >> 1)
    walk.cursor[0], walk.cursor[1], walk.cursor[2], walk.cursor[3] = i, j, state, length + len(moves)


@inlined
def _consider(
    problem: Problem, table: Table, counts: int, step: tuple[int, int, int], state: int, shape: Shape, choice: Choice
) -> Choice:
    i, j, move = step
    gain, reached = move_score(problem, i, j, move), next_state(problem, i, j, move, state)
    promise = gain + suffix_bound(table, i + (move & MOVE_A), j + (move >> 1), reached)
    if promise <= min(choice.promise, choice.runner_up):
        return choice
    cost = exact_cost = opening_cost(problem, i, j, move, shape)
    if counts == OPTIMISTIC:
        cost = certain_opening_cost(problem, i, j, move, state)
    elif counts == PESSIMISTIC:
        cost = _possible_opening_cost(problem, i, j, move, state)
    if promise - cost > choice.promise:
        return Choice(move, promise - cost, gain - exact_cost, max(choice.runner_up, choice.promise))
    return Choice(choice.move, choice.promise, choice.gain, max(choice.runner_up, promise - cost))
