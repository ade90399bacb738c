"""Paths under approximate gap counts (Kececioglu and Zhang, 1998). They give the exact search its incumbent.

Optimistic counts take an opening only when it is certain; pessimistic counts, unless the previous column rules it out.
"""

import numpy as np
from numpy.typing import NDArray

from exact.jit import inlined, tight_kernel
from exact.merge.bound import UNREACHABLE, Table, certain_opening_cost, next_state, suffix_bound
from exact.merge.group import MOVE_A, MOVE_B, MOVE_BOTH, Path
from exact.merge.shapes import Problem, move_score
from exact.merge.side import OPEN_ALL, OPEN_SPACER, RECENT_ALL, RECENT_SPACER, RESUMING, Side, class_count
from exact.vector import LANES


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
def _best_move(problem: Problem, table: Table, i: int, j: int, state: int, pessimistic: bool) -> tuple[int, float]:
    best_move, best = 0, -np.inf
    for move in range(MOVE_BOTH, 0, -1):
        next_i, next_j = i + (move & MOVE_A), j + (move >> 1)
        if next_i > table.end_i or next_j > table.end_j:
            continue
        if pessimistic:
            cost = _possible_opening_cost(problem, i, j, move, state)
        else:
            cost = certain_opening_cost(problem, i, j, move, state)
        rest = suffix_bound(table, next_i, next_j, next_state(problem, i, j, move, state))
        score = move_score(problem, i, j, move) - cost + rest
        if score > best:
            best_move, best = move, score
    return best_move, best


@inlined
def _possible_opening_cost(problem: Problem, i: int, j: int, move: int, previous: int) -> float:
    cost = 0.0
    if move & MOVE_A and i > 0:
        cost += _possible_openings(problem.a, i, problem.b, j, move == MOVE_BOTH, move & MOVE_A, previous)
    if move & MOVE_B and j > 0:
        cost += _possible_openings(problem.b, j, problem.a, i, move == MOVE_BOTH, move & MOVE_B, previous)
    return cost


@tight_kernel
def fill_pessimistic(problem: Problem, table: Table) -> None:
    first_row = table.first_strip * LANES
    for row in range(first_row, min(first_row + (len(table.values) - 1) * LANES, table.end_i + 1)):
        strip, lane = table.values[(row - first_row) // LANES + 1], row % LANES
        for column in range(table.end_j + 1):
            for state in range(1, 4):
                _, best = _best_move(problem, table, table.end_i - row, table.end_j - column, state, True)
                strip[column + lane, state - 1, lane] = max(best, UNREACHABLE) if row or column else 0.0


@tight_kernel
def follow(problem: Problem, table: Table, pessimistic: bool, path: Path, cursor: NDArray[np.int64]) -> None:
    """Extend the table's best path through its rows. The cursor holds i, j, the state and the path's length."""
    i, j, state, length = cursor[0], cursor[1], cursor[2], cursor[3]
    while table.end_i - i >= table.first_strip * LANES and (i < table.end_i or j < table.end_j):
        move, _ = _best_move(problem, table, i, j, state, pessimistic)
        state = next_state(problem, i, j, move, state)
        path[length] = move
        i, j, length = i + (move & MOVE_A), j + (move >> 1), length + 1
    cursor[0], cursor[1], cursor[2], cursor[3] = i, j, state, length
