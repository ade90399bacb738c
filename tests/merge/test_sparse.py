import numpy as np
import pytest

from profalign.exact.merge.group import Letters, summarise
from profalign.exact.merge.side import Support
from profalign.exact.merge.solver import Method, merge, score_of
from profalign.exact.merge.sparse import merge_if_sparse

MATRIX = np.array([[-0.4, -0.1], [-0.1, 0.0]])


def group_of(draw, length, gap_cost=0.0):
    codes, context = draw.integers(2, size=length).astype(np.uint8), np.zeros((length, 0), np.float32)
    letters = Letters(np.array([0, length]), codes, context, np.full((length + 1, 2), gap_cost))
    return summarise(letters, draw.uniform(0.5, 2, 1), np.arange(length, dtype=np.int32), length, 2)


def support_of(draw, m, n):
    rows, columns = np.nonzero(draw.random((m, n)) < 0.3)
    return Support(np.searchsorted(rows, np.arange(m + 1)), columns.astype(np.int32), draw.random(len(rows)))


@pytest.mark.parametrize("seed", range(30))
def test_the_chain_scores_what_the_whole_search_does(seed):
    draw = np.random.default_rng(seed)
    m, n = draw.integers(0, 25, 2).tolist()
    problem = group_of(draw, m), group_of(draw, n), MATRIX
    support = support_of(draw, m, n)
    chained = merge_if_sparse(*problem, support, None)
    assert (np.count_nonzero(chained.path & 1), np.count_nonzero(chained.path & 2)) == (m, n)
    assert chained.score == pytest.approx(merge(*problem, Method(), support).score)
    assert chained.score == pytest.approx(score_of(*problem, support, chained.path))
    present = chained.path.copy()
    assert merge_if_sparse(*problem, support, (present, chained.score)).path is present


def test_gap_costs_or_letters_that_gain_by_themselves_are_left_to_the_search():
    draw = np.random.default_rng(1)
    a, b, support = group_of(draw, 9), group_of(draw, 9), support_of(draw, 9, 9)
    assert merge_if_sparse(a, b, MATRIX + 0.05, support, None) is None
    assert merge_if_sparse(a, group_of(draw, 9, gap_cost=0.1), MATRIX, support, None) is None
