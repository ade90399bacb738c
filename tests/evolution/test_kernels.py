"""The sampler's kernels against slow versions that enumerate."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import translate
from scipy.linalg import expm

from profalign.core.alphabet import DNA, PROTEIN
from profalign.core.family import Family
from profalign.core.tree import Tree
from profalign.evolution import messages, sides, substitution
from profalign.evolution.estimates import Differences
from profalign.evolution.joining import join_neighbours
from profalign.evolution.pairing import SKIPPED, STATES, TYPICAL_OVERHANG, Band, Gaps, draw_path
from profalign.nucleotides.coding import likeliest_protein
from profalign.tree.perturbed import perturbed
from profalign.tree.walks import leaf_spans

GAPS = Gaps(np.array([0.2, 0.1, 0.05]), np.array([0.3, 0.6, 0.9]), 0.8, 2.0, 0.05)
PRIOR = np.full(16, 1 / 16, np.float32)


def random_table(draw, length):
    table = np.ones((16, (length + 15) // 8 * 8), np.float32)
    table[:, :length] = draw.uniform(0.1, 2, (16, length))
    return table


def runs(moves):
    groups = [
        (move, [k for k, _ in group]) for move, group in itertools.groupby(enumerate(moves), lambda pair: pair[1])
    ]
    return [(move, members) for move, members in groups if move != 3]


def sequences(moves, odds_of_first):
    """Every sequence that the ancestor may have, with its weight and its runs."""
    for chosen in itertools.product([False, True], repeat=len(runs(moves))):
        kept = list(itertools.compress(runs(moves), chosen))
        letters = sorted([k for k, move in enumerate(moves) if move == 3] + [k for _, run in kept for k in run])
        yield letters, np.prod([odds_of_first if move == 1 else 1 / odds_of_first for move, _ in kept]), kept


def gap(length):
    return (GAPS.opens * GAPS.extends ** (length - 1)).sum() if length else 1.0


def side_weight(letters, kept, matched):
    if any(run[-1] < letters[matched[0]] or run[0] > letters[matched[-1]] for _, run in kept):
        return 0.0  # a run within an overhang is never kept
    ends = [matched[0], len(letters) - 1 - matched[-1]]
    weight = np.prod([gap(end) + GAPS.ragged / (TYPICAL_OVERHANG + end) for end in ends if end])
    return weight * np.prod([gap(later - earlier - 1) for earlier, later in itertools.pairwise(matched)])


def every_outcome(a_moves, b_moves, odds):
    weights = Counter({None: GAPS.unrelated})
    for (a, a_weight, a_runs), (b, b_weight, b_runs) in itertools.product(
        sequences(a_moves, 2.0), sequences(b_moves, 0.7)
    ):
        for count in range(1, min(len(a), len(b)) + 1):
            for in_a, in_b in itertools.product(*(itertools.combinations(range(len(own)), count) for own in (a, b))):
                pairs = tuple((a[i], b[j]) for i, j in zip(in_a, in_b))
                weight = a_weight * b_weight * side_weight(a, a_runs, in_a) * side_weight(b, b_runs, in_b)
                weights[tuple(a), tuple(b), pairs] += weight * np.prod([GAPS.no_gap * odds[pair] for pair in pairs])
    return {outcome: weight / weights.total() for outcome, weight in weights.items() if weight}


def outcome_of(path):
    in_a, in_b = np.cumsum(path & 1) - 1, np.cumsum(path >> 1 & 1) - 1
    a, b = (tuple(own[(path & bit > 0) & (path < SKIPPED)].tolist()) for own, bit in ((in_a, 1), (in_b, 2)))
    pairs = tuple(zip(in_a[path == 3].tolist(), in_b[path == 3].tolist()))
    return (a, b, pairs) if pairs else None


@pytest.mark.parametrize(
    ("a_moves", "b_moves"),
    [([3, 3, 3], [3, 3, 3, 3]), ([3, 1, 1, 3], [3, 2, 3]), ([1, 2, 3, 1], [2, 2, 3, 1, 2]), ([3, 1, 2, 3], [1, 1])],
)
def test_paths_are_drawn_with_the_probabilities_that_enumeration_gives(a_moves, b_moves):
    draw, m, n, draws = np.random.default_rng(len(b_moves)), len(a_moves), len(b_moves), 10_000
    a = sides.Side(random_table(draw, m), *sides.runs_of(np.array(a_moves, np.int8), 2.0))
    b = sides.Side(random_table(draw, n), *sides.runs_of(np.array(b_moves, np.int8), 0.7))
    wanted = every_outcome(a_moves, b_moves, np.einsum("f,fi,fj->ij", PRIOR, a.odds, b.odds))
    band, state = Band(np.zeros(m + 1, np.int64), np.full(m + 1, n + 1)), np.array([12345], np.uint64)
    scratch = np.empty(((m + 1) * (n + 1), STATES))
    found = Counter(outcome_of(draw_path(a, b, PRIOR, GAPS, band, scratch, state)) for _ in range(draws))
    assert set(found) <= set(wanted)
    for outcome, share in wanted.items():
        assert abs(found[outcome] - draws * share) <= 4.5 * np.sqrt(draws * share) + 2


def test_a_long_pair_neither_overflows_nor_leaves_its_diagonal():
    text = np.frombuffer("".join(random.Random(1).choices("ACGT", k=3000)).encode(), np.uint8).copy()
    model = substitution.Substitution.fitted(DNA, np.ones(4), np.zeros((4, 4)))
    own = sides.Side(messages.of_letters(text, model.meanings, PRIOR), *sides.runs_of(np.full(3000, 3, np.int8), 1.0))
    seen = own._replace(odds=messages.evolved(own.odds, model.changes[10]))
    band = Band(np.maximum(np.arange(3001) - 20, 0), np.minimum(np.arange(3001) + 20, 3001))
    gaps = GAPS._replace(opens=GAPS.opens / 1000)
    path = draw_path(own, seen, PRIOR, gaps, band, np.empty((3001 * 40, STATES)), np.zeros(1, np.uint64))
    assert path.tolist() == [3] * 3000


def test_messages_equal_their_definitions():
    draw = np.random.default_rng(1)
    first, second, changes = random_table(draw, 11), random_table(draw, 9), draw.random((4, 4, 4), np.float32)
    wanted = np.einsum("rab,rbi->rai", changes, first.reshape(4, 4, -1)).reshape(16, -1)
    assert np.allclose(messages.evolved(first, changes), wanted, rtol=1e-5)
    path = np.array([3, 1, 1, 3, 2, 3, 3, 3, 1, 3, 3, 3], np.int8)
    in_first, in_second = sides.positions(path)
    product = first[:, in_first] * second[:, in_second]
    combined = messages.combined(first, in_first, second, in_second, PRIOR)
    assert np.allclose(combined[:, : len(path)], product / product.mean(axis=0), rtol=1e-5)
    assert messages.partners(path).tolist() == in_second[path != 2].tolist() == [0, 9, 9, 1, 3, 4, 5, 9, 6, 7, 8]
    by_rate = (product[:, path == 3] / 16).reshape(4, 4, -1).sum(axis=1)
    assert np.allclose(messages.odds_by_rate(first, second, path, PRIOR, 4), by_rate, rtol=1e-5)


@pytest.mark.parametrize("alphabet", [DNA, PROTEIN], ids=lambda alphabet: alphabet.name)
def test_the_substitution_matrices_are_the_exponentials_of_one_reversible_rate_matrix(alphabet):
    draw, size = np.random.default_rng(2), len(alphabet.letters)
    model = substitution.Substitution.fitted(alphabet, draw.uniform(0, 500, size), draw.uniform(0, 30, (size, size)))
    flows = model.frequencies[:, None] * model.changes[40, 2]
    assert np.allclose(flows, flows.T, atol=1e-6)
    assert 1 - model.frequencies @ model.changes[0, 2].diagonal() == pytest.approx(0.002 * 1.1, rel=0.01)
    rates = draw.random((size, size)) / size
    rates -= np.diag(rates.sum(axis=1))
    wanted = expm(substitution.LENGTHS[:, None, None, None] * substitution.RATES[:, None, None] * rates)
    assert np.allclose(substitution._changes(rates), wanted, atol=1e-6)


def random_tree(draw, leaves):
    nodes, children = list(range(leaves)), []
    while len(nodes) > 1:
        children.append([nodes.pop(draw.randrange(len(nodes))) for _ in range(2)])
        nodes.append(leaves + len(children) - 1)
    return Tree(np.array(children), np.array([draw.uniform(0.05, 1) for _ in range(2 * leaves - 2)] + [0.0]))


def path_lengths(tree):
    order, spans = leaf_spans(tree)
    below = np.array([np.isin(range(tree.leaves), order[span]) for span in spans])
    return np.einsum("n,npq->pq", tree.lengths, below[:, :, None] != below[:, None, :])


@pytest.mark.parametrize("leaves", [2, 3, 7, 20])
def test_neighbour_joining_recovers_a_tree_from_its_own_distances(leaves):
    distances = path_lengths(random_tree(random.Random(leaves), leaves))
    assert np.allclose(path_lengths(Tree(*join_neighbours(distances.copy(), distances.copy()))), distances)


def test_differences_count_the_known_letters_of_shared_columns():
    rows = ["ACGT-ACN", "ACTTGA-A", "-CGAG-CA"]
    columns = np.array([k for row in rows for k, letter in enumerate(row) if letter != "-"], np.int32)
    found = Differences.of(Family.of([row.replace("-", "") for row in rows], "dna"), columns)
    assert found.compared[np.triu_indices(3, 1)].tolist() == [5, 4, 5]
    assert found.identities[np.triu_indices(3, 1)].tolist() == pytest.approx([4 / 5, 3 / 4, 3 / 5])


def test_a_perturbed_tree_is_another_tree_of_the_same_leaves():
    tree = random_tree(random.Random(1), 30)
    other = perturbed(tree, random.Random(2))
    assert sorted(other.children.ravel().tolist()) == list(range(58))
    assert (other.children < np.arange(30, 59)[:, None]).all() and not np.allclose(
        path_lengths(tree), path_lengths(other)
    )


def test_a_gene_is_translated_in_its_open_frame():
    gene = "".join(random.Random(1).sample(sorted(standard_dna_table.forward_table) * 3, 183))
    assert likeliest_protein(Family.of(["C" + gene], "dna").text) == translate(gene)
