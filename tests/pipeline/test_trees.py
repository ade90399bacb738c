import random

import naive
import numpy as np

from profalign.core.family import Family
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.stages.subtrees import cut
from profalign.tree import guide, traversals
from profalign.tree.distances import Distances
from profalign.tree.lcs import common_lengths
from profalign.tree.walks import clade_roots, leaf_spans, regrafted, tree_weights


def clades_of(tree):
    order, spans = leaf_spans(tree)
    return [frozenset(order[span].tolist()) for span in spans]


def tree_of(sequences):
    return guide.guide_tree(Distances.of(Family.of(sequences, "protein")), np.arange(len(sequences)), Runner())


def test_common_lengths_equal_the_plain_table():
    draw = random.Random(1)
    sequences = ["".join(draw.choices("ACDE", k=k)) for k in [0, 1, 62, 63, 64, 127, 190, *range(5, 17)]]
    distances, everyone = Distances.of(Family.of(sequences, "protein")), np.arange(len(sequences))
    expected = [[naive.longest_common_subsequence(x, y) for y in sequences] for x in sequences]
    assert common_lengths(distances.codes, distances.start, everyone, everyone).tolist() == expected


def test_a_split_family_keeps_its_subfamilies_together(monkeypatch):
    monkeypatch.setattr(guide, "FULL_MATRIX", 30)
    monkeypatch.setattr(guide, "LARGEST_PART", 30)
    sequences = [s for seed in range(4) for s in naive.random_family(random.Random(seed), 40, 120, change=0.03)]
    tree = tree_of(sequences)
    assert sorted(tree.children.ravel()) == list(range(2 * len(sequences) - 2))
    assert {frozenset(range(first, first + 40)) for first in range(0, 160, 40)} <= set(clades_of(tree))


def test_sequences_that_nothing_tells_apart_still_get_a_tree(monkeypatch):
    monkeypatch.setattr(guide, "FULL_MATRIX", 8)
    monkeypatch.setattr(guide, "LARGEST_PART", 8)
    assert clades_of(tree_of(["XXXX"] * 70))[-1] == frozenset(range(70))


def test_weights_share_branches_among_their_leaves():
    weights = tree_weights(Tree(np.array([[0, 1], [3, 2]]), np.array([1.0, 1.0, 5.0, 4.0, 0.0])))
    np.testing.assert_allclose(weights, np.array([3, 3, 5]) * 3 / 11, rtol=0.02)


def test_clades_are_cut_merged_and_regrafted_whole():
    tree = tree_of(naive.random_family(random.Random(3), 60, 50))
    roots = clade_roots(tree, 3)
    below = [clades_of(tree)[root] for root in roots]
    assert sorted(leaf for clade in below for leaf in clade) == list(range(60))
    merged = [node for subtree in cut(tree, roots, 4) for node, _, _ in subtree.merges]
    assert len(merged) == len(set(merged)) == 57
    grafted = clades_of(regrafted(tree, roots, Tree(np.array([[0, 2], [3, 1]]), np.ones(5))))
    assert set(grafted[:-2]) == {clade for clade in clades_of(tree) if any(clade <= whole for whole in below)}
    assert grafted[-2] == below[0] | below[2]


def test_outliers_of_a_large_family_join_its_tree_last():
    draw = random.Random(0)
    outliers = ["".join(draw.choices("ACDEFGHIKLMNPQRSTVWY", k=60)) for _ in range(5)]
    distances = Distances.of(Family.of(outliers + naive.random_family(draw, 2500, 60, change=0.15), "protein"))

    def sizes_beside_outliers(relinked):
        tree = guide.guide_tree(distances, np.arange(2505), Runner(), relinked)
        assert sorted(tree.children.ravel()) == list(range(2 * 2505 - 2)) and (tree.lengths >= 0).all()
        sizes = traversals.sizes_below(tree.children)
        return [min(sizes[node] for node in ancestors(tree, leaf) if sizes[node] > 5) for leaf in range(5)]

    assert np.median(sizes_beside_outliers(0)) < 500 and np.median(sizes_beside_outliers(50)) > 2490


def ancestors(tree, node):
    for parent, pair in enumerate(tree.children.tolist(), tree.leaves):
        if node in pair:
            yield (node := parent)
