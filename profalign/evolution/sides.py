"""One end of a branch: the letters that an ancestor may have, given its two other neighbours.

A column that both neighbours have is in the ancestor. A run that only one has was either inserted there or deleted in
the other, so the ancestor has it whole or not at all. Boundary i lies after candidate i, counted from 1.
"""

from typing import NamedTuple

import numpy as np

from profalign.evolution.messages import BOTH, FIRST, SECOND
from profalign.exact.compile.arrays import Flags, Floats, Ints, Singles2, Tiny
from profalign.exact.compile.jit import entry

NO_RUN = -1


class Side(NamedTuple):
    odds: Singles2  # the candidates' partial likelihoods
    keep: Floats  # [m + 1] at a run's first candidate, the odds that the ancestor has the run; elsewhere 1
    run_start: Ints  # [m + 1] for a boundary that ends a run, the one that begins it; else NO_RUN
    within: Ints  # [m + 1] for a boundary inside a run, the one that begins it; else NO_RUN


@entry
def runs_of(moves: Tiny, odds_of_first: float) -> tuple[Floats, Ints, Ints]:
    """A side's last three fields. `odds_of_first` are those of having a run of the first neighbour's."""
    keep, run_start, within = (
        np.ones(len(moves) + 1),
        np.empty(len(moves) + 1, np.int64),
        np.empty(len(moves) + 1, np.int64),
    )
    run_start[0] = within[0] = start = NO_RUN
    for i in range(len(moves)):
        run_start[i + 1] = within[i + 1] = NO_RUN
        if moves[i] != BOTH:
            if i == 0 or moves[i - 1] != moves[i]:
                start, keep[i + 1] = i, odds_of_first if moves[i] == FIRST else 1 / odds_of_first
            if i + 1 < len(moves) and moves[i + 1] == moves[i]:
                within[i + 1] = start
            else:
                run_start[i + 1] = start
    return keep, run_start, within


@entry
def positions(moves: Tiny) -> tuple[Ints, Ints]:
    """For each move, its letter in the first and in the second sequence, or else that sequence's length."""
    in_first, in_second, first_length, second_length = (
        np.empty(len(moves), np.int64),
        np.empty(len(moves), np.int64),
        0,
        0,
    )
    for move in moves:
        first_length, second_length = first_length + (move & FIRST), second_length + (move >> 1)
    i = j = 0
    for k, move in enumerate(moves):
        in_first[k], in_second[k] = i if move & FIRST else first_length, j if move & SECOND else second_length
        i, j = i + (move & FIRST), j + (move >> 1)
    return in_first, in_second


@entry
def through(to_first: Tiny, to_second: Tiny, across: Tiny) -> tuple[Tiny, Ints]:
    """From an ancestor's three paths, the path between its first two neighbours.

    Also, for each of its moves, how many letters the third path has matched by then. Where both neighbours insert at
    one place, the first comes first.
    """
    size = len(to_first) + len(to_second)
    moves, matched = np.empty(size, np.int8), np.empty(size, np.int64)
    p = q = r = count = matches = 0
    while p < len(to_first) or q < len(to_second):
        if p < len(to_first) and to_first[p] == SECOND:
            move, p = FIRST, p + 1
        elif q < len(to_second) and to_second[q] == SECOND:
            move, q = SECOND, q + 1
        else:
            while across[r] == SECOND:
                r += 1
            move, matches = to_first[p] >> 1 | to_second[q] & SECOND, matches + (across[r] >> 1)
            p, q, r = p + 1, q + 1, r + 1
        moves[count], matched[count] = move, matches
        count += move != 0
    return moves[:count], matched[:count]


@entry
def path_to_neighbour(moves: Tiny, is_kept: Flags, neighbour: int) -> Tiny:
    """From an ancestor that has the kept candidates, to its FIRST or SECOND neighbour."""
    path, count = np.empty(len(moves) + 1, np.int8), 0
    for k, move in enumerate(moves):
        path[count] = (FIRST if is_kept[k] else 0) + (SECOND if move & neighbour else 0)
        count += path[count] != 0
    return path[:count]
