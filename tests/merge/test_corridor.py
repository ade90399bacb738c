"""Merges of wide groups against the full search, which the other tests hold against brute force."""

import random

import naive
import numpy as np
import pytest

import profalign
from profalign.core.family import Family
from profalign.core.layout import Layout
from profalign.core.options import Scoring
from profalign.exact.merge import bound, corridor, solver
from profalign.exact.merge.side import NO_SUPPORT, Support
from profalign.model.posterior.anchors import Sparse
from profalign.scoring.objective import Objective
from profalign.scoring.rules import choose_rules
from profalign.stages import progressive

LETTERS, ROWS = "ACDEFGHIKLMNPQRSTVWY", 80
WIDE = solver.Method(wide_cells=0)


def wide_rows(draw, ancestor):
    """Each row has a few letters in columns of its own, so that most columns are sparse."""
    core = [x for x in ancestor if draw.random() > 0.08]
    columns = [[draw.choice(LETTERS + "--") if draw.random() < 0.4 else x for _ in range(ROWS)] for x in core]
    for row in range(ROWS):
        at = draw.randint(0, len(columns))
        columns[at:at] = [[draw.choice(LETTERS) if k == row else "-" for k in range(ROWS)]] * draw.randint(0, 2)
    return ["".join(letters) for letters in zip(*columns)]


def problem_of(seed, supported):
    draw = random.Random(seed)
    ancestor = draw.choices(LETTERS, k=40)
    first, second = wide_rows(draw, ancestor), wide_rows(draw, ancestor)
    family = Family.of([row.replace("-", "") for row in first + second], "protein")
    objective = Objective(family, choose_rules(family, Scoring(objective="context")).scheme, np.ones(2 * ROWS))
    a, b = (objective.summary(Layout.from_rows(rows, at)).group for rows, at in ((first, 0), (second, ROWS)))
    m, n = len(a.columns) - 1, len(b.columns) - 1
    support = Support(np.arange(m + 1), (np.arange(m) * n // m).astype(np.int32), np.full(m, 2.0))
    return a, b, objective.scheme.matrix, support if supported else NO_SUPPORT


@pytest.mark.parametrize("supported", [False, True])
@pytest.mark.parametrize("leg_rows", [30, 1000])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_corridor_comes_close_to_the_best_merge_and_claims_no_more(seed, supported, leg_rows, monkeypatch):
    monkeypatch.setattr(corridor, "LEG_ROWS", leg_rows)
    a, b, matrix, support = problem_of(seed, supported)
    best = solver.merge(a, b, matrix, solver.Method(), support)
    assert best.proved and corridor.is_mostly_sparse(a, b)
    near = solver.merge(a, b, matrix, WIDE, support)
    assert near.score == pytest.approx(solver.score_of(a, b, matrix, support, near.path))
    assert best.score - 0.01 * ROWS**2 <= near.score <= best.score + 1e-6 <= near.bound
    assert not near.proved


def test_a_few_rows_against_a_wide_group_are_proved():
    wide, _, matrix, _ = problem_of(1, False)
    family = Family.of([LETTERS * 2], "protein")
    objective = Objective(family, choose_rules(family, Scoring(objective="context")).scheme, np.ones(1))
    assert solver.merge(wide, objective.summary(Layout.single(0, 40)).group, matrix, WIDE).proved


def test_an_outline_of_every_column_is_the_group():
    group, _, _, support = problem_of(0, True)
    everything = np.arange(len(group.columns) - 1)
    for found, expected in zip(corridor.outline(group, everything), group):
        np.testing.assert_array_equal(found, expected)
    kept = corridor.Kept(everything[::2], np.unique(support.columns)[::3])
    found = corridor.outline_support(support, kept)
    table = naive.dense(Sparse(*support), support.columns.max() + 1)
    dense = naive.dense(Sparse(*found), len(kept.b))
    np.testing.assert_array_equal(dense, table[np.ix_(*kept)])


def test_corridors_give_the_same_bytes_and_a_true_score_on_any_threads(monkeypatch):
    for name, value in (("FAMILY_EFFORT", 0), ("LEAST_EFFORT", 1), ("WIDE_CELLS", 5000)):
        monkeypatch.setattr(progressive, name, value)
    taken, solve = [], corridor.solve
    monkeypatch.setattr(corridor, "solve", lambda *arguments: taken.append(1) or solve(*arguments))
    family = naive.random_family(random.Random(1), 400, 40)
    one, two = (profalign.align(family, mode="fast", threads=threads) for threads in (1, 2))
    assert taken and one.rows == two.rows and one.report["merges_proved"] < one.report["merges"]
    assert one.report["score"] == pytest.approx(profalign.score(one, mode="fast")["score"])


@pytest.mark.parametrize("seed", range(4))
def test_a_corridor_reads_no_cell_that_it_has_not_written(seed, monkeypatch):
    def merged_over(junk):
        def new_table(*sizes):
            table = bound.new_table(*sizes)
            table.values[1:] = junk
            return table

        monkeypatch.setattr(corridor, "new_table", new_table)
        return solver.merge(a, b, matrix, WIDE, support)

    a, b, matrix, support = problem_of(seed, False)
    high, low = merged_over(1e20), merged_over(-1e20)
    assert np.array_equal(high.path, low.path) and high.shapes == low.shapes
