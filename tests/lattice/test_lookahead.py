"""Threads that share a level leave every step of a sweep as it is on one thread."""

from dataclasses import replace

import pytest
from lattice.oracle import random_problem

from profalign.core.runner import Runner
from profalign.exact.lattice.algorithms import lookahead, sweep
from profalign.exact.lattice.algorithms.guide import Guide
from profalign.exact.lattice.heuristics.successors import miss_rate
from profalign.exact.lattice.solver import Strategy, solve
from profalign.exact.lattice.space.lattice import build_lattice
from profalign.exact.lattice.space.search import Search, SearchLimits
from profalign.exact.lattice.space.states import FINISHED, FULL, PAUSED


@pytest.fixture
def statuses(monkeypatch):
    """Makes small levels wide, and notes how the opening of each stretch ended."""
    found, open_stretch = [], lookahead.open_stretch
    monkeypatch.setattr(lookahead, "open_stretch", lambda *given: found.append(open_stretch(*given)) or found[-1])
    monkeypatch.setattr(lookahead, "LEAST_STRETCH", 100)
    monkeypatch.setattr(sweep, "WIDE_LEVEL", 200)
    monkeypatch.setattr(sweep, "SLICE", 3000)
    return found


@pytest.mark.parametrize("room", [10_000, 400], ids=["roomy", "some stretches lack room"])
@pytest.mark.parametrize("limits", [{}, {"work": 40_000}, {"memory": 100_000}], ids=str)
def test_a_solution_is_the_same_to_the_last_count(limits, room, statuses, monkeypatch):
    monkeypatch.setattr(lookahead, "ROOM", room)
    monkeypatch.setattr(lookahead, "MOST_STRETCH", 200)
    fitted, look_ahead = [], lookahead.look_ahead
    monkeypatch.setattr(lookahead, "look_ahead", lambda *given: fitted.append(fits := look_ahead(*given)) or fits)
    given = random_problem(0, (24,) * 5), None, Strategy(heuristic="pairs"), SearchLimits(**limits)
    alone = solve(*given)
    assert not statuses and alone.limit == next(iter(limits), None)
    for threads in (2, 7):
        with Runner(threads) as runner:
            together = solve(*given, workers=runner)
        assert replace(alone, path=alone.path.tolist()) == replace(together, path=together.path.tolist())
    assert {FINISHED, PAUSED} <= set(statuses) and all(fitted) == (room > 400)


@pytest.mark.parametrize("width", [0, 300])
def test_a_sweep_counts_the_same_misses_of_its_tables(width, statuses, monkeypatch):
    monkeypatch.setattr("profalign.exact.lattice.algorithms.guide.MARGIN", 1.0)
    problem, outcomes = random_problem(1, (12, 11, 13, 12)), []
    for threads in (1, 3):
        with Runner(threads) as runner:
            search = Search(problem, problem.flush_left(), SearchLimits(), lambda _: None, runner)
            guide = Guide(search, lattice := build_lattice(problem), "triples")
            guide.begin()
            one = sweep.Sweep(search, lattice, guide.heuristic)
            assert one.advance(search.score - 30, width=width)
            rate = miss_rate(one.work, one.cursor.visits)
            outcomes.append((rate, one.cursor.visits, one.cursor.peak, search.work, one.best_path().tolist()))
    assert outcomes[0] == outcomes[1] and outcomes[0][0] > 0 and FULL in statuses
