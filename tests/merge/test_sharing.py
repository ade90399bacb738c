"""Threads that share one merge give the bits that one thread gives."""

import random
import threading

import naive
import numpy as np
import pytest
from random_groups import random_group

import profalign
from profalign.core.runner import Runner
from profalign.exact.merge import bound, tiles
from profalign.exact.merge.fill import fill
from profalign.exact.merge.lanes import make_lanes
from profalign.exact.merge.quadratic import prepare
from profalign.exact.merge.side import Support


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "LEAST_TILE", 50)
    monkeypatch.setattr(tiles, "LEAST_SHARED", 50)


class Backwards:
    """Takes a wave's tiles in the opposite order, so a tile that needed another of its wave would go wrong."""

    def __init__(self, threads):
        self.threads, self.tiles = threads, 0

    def poll(self):
        pass

    def map(self, function, items):
        self.tiles += len(items)
        return [function(item) for item in items[::-1]][::-1]


@pytest.mark.parametrize("seed", range(24))
def test_tiles_fill_the_table_to_the_bit(seed, small_tiles):
    numbers = np.random.default_rng(seed)
    m, n = numbers.integers(20, 200, 2).tolist()
    groups = random_group(numbers, 4, m, 0.5), random_group(numbers, 1 + seed % 3, n, 0.02 * (seed % 3))
    support = Support(np.arange(m + 1), numbers.integers(0, n, m).astype(np.int32), numbers.random(m))
    lanes = make_lanes(prepare(*groups, np.eye(4), support, 0.4), seed % 2 == 0)
    whole, tiled = (bound.new_table(m // 8 + 1, n, 0, m, n, 0.0) for _ in range(2))
    tiled.values[1:] = np.nan
    fill(whole, lanes, support)
    tiles.fill_together(tiled, lanes, support, workers := Backwards(2 + seed % 5))
    assert workers.tiles > 3
    np.testing.assert_array_equal(tiled.values, whole.values)


@pytest.mark.parametrize("space", ["quadratic", "linear"])
def test_a_merge_is_the_same_on_any_threads(space, small_tiles):
    family = naive.random_family(random.Random(1), 12, 200)
    a, b = (profalign.align(half, objective="sp").rows for half in (family[:6], family[6:]))
    one, three = (profalign.merge(a, b, objective="sp", space=space, threads=threads) for threads in (1, 3))
    assert one.report["optimal"] and one.rows == three.rows
    assert all(one.report[key] == three.report[key] for key in ("score", "bound", "shapes"))


def test_a_task_shares_its_own_work_with_idle_threads():
    both_inside = threading.Barrier(2, timeout=30)
    with Runner(2) as runner:
        assert sorted(runner.submit(runner.map, lambda _: both_inside.wait(), range(2)).result()) == [0, 1]


def test_tasks_that_all_share_their_work_finish_in_order_and_pass_on_errors():
    with Runner(3) as runner:
        nested = runner.map(lambda i: runner.map(lambda j: runner.map(str, [i, j]), range(5)), range(9))
        assert nested == [[[str(i), str(j)] for j in range(5)] for i in range(9)]
        with pytest.raises(ZeroDivisionError):
            runner.map(lambda i: runner.map(lambda j: 1 / (i - j), range(5)), range(4, 9))
