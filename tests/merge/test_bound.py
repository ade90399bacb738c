"""The vector code that fills the bound, against its recurrence in double precision."""

import functools

import numpy as np
import pytest
from random_groups import random_group

from profalign.exact.merge import bound, group, side
from profalign.exact.merge.fill import fill
from profalign.exact.merge.group import MOVE_A, MOVE_B, MOVE_BOTH
from profalign.exact.merge.lanes import make_lanes
from profalign.exact.merge.quadratic import prepare
from profalign.exact.merge.side import NO_SUPPORT


def gap_cost(letters, gaps, where):
    return letters[[group.LETTERS, group.FIRST, group.LAST]] @ gaps[where : where + 3]


def slow_bound(problem):
    a, b = problem.a, problem.b
    m, n = len(a.columns) - 1, len(b.columns) - 1

    def step(i, j, move, state):
        x, y, recent = a.columns[i], b.columns[j], side.RECENT_SPACER if move == MOVE_BOTH else side.RECENT_ALL
        where = group.IN_COLUMN if move == MOVE_BOTH else group.AT_BOUNDARY
        score = x[group.PROFILE :] @ y[group.PROFILE :] if move == MOVE_BOTH else 0.0
        if move & MOVE_A:
            score -= gap_cost(x, y, where) + (state != MOVE_A) * a.counts[i, side.OLD_RESUMING] * b.counts[j, recent]
        if move & MOVE_B:
            score -= gap_cost(y, x, where) + (state != MOVE_B) * b.counts[j, side.OLD_RESUMING] * a.counts[i, recent]
        cores = int(MOVE_A * a.counts[i, side.IS_CORE] + MOVE_B * b.counts[j, side.IS_CORE])
        return score + rest(i + (move & MOVE_A), j + (move >> 1), move & cores or state)

    @functools.cache
    def rest(i, j, state):
        moves = [move for move, fits in ((MOVE_A, i < m), (MOVE_B, j < n), (MOVE_BOTH, i < m and j < n)) if fits]
        return max((step(i, j, move, state) for move in moves), default=0.0)

    return np.array([[[rest(i, j, state) for state in (1, 2, 3)] for j in range(n + 1)] for i in range(m + 1)])


@pytest.mark.parametrize(("b_rows", "b_gap_share"), [(1, 0.0), (2, 0.02), (4, 0.5)])
@pytest.mark.parametrize("m", [5, 16, 27])
def test_the_table_is_its_recurrence_to_within_the_slack(m, b_rows, b_gap_share):
    numbers, n = np.random.default_rng(m + b_rows), 30
    half = numbers.normal(size=(4, 4))
    groups = random_group(numbers, 4, m, 0.5), random_group(numbers, b_rows, n, b_gap_share)
    problem = prepare(*groups, half + half.T, NO_SUPPORT, 0.4)
    wanted, row = slow_bound(problem), m - np.arange(m + 1)[:, None]
    for rounds_up in (False, True):
        lanes, table = make_lanes(problem, rounds_up), bound.new_table(m // 8 + 1, n, 0, m, n, 0.0)
        assert lanes.b_is_plain.any() or b_rows > 1
        fill(table, lanes, NO_SUPPORT)
        found = table.values[row // 8 + 1, n - np.arange(n + 1) + row % 8, :, row % 8]
        assert (found + lanes.slack >= wanted).all()
        assert found == pytest.approx(wanted, abs=0.01) and lanes.slack < 0.1
