"""A few whole proteins in a crowd of single domains, and confidence in each row of a crowd."""

import numpy as np
import pytest

import profalign
from profalign.core.family import Family
from profalign.core.layout import Layout
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.model.context import built_in_model
from profalign.model.posterior.clades import all_pairs
from profalign.model.posterior.placement import placement
from profalign.model.posterior.profiles import clade_profile
from profalign.overlap.assembly import last_groups
from profalign.tree.tiers import length_tiers, tree_of_tiers
from profalign.tree.walks import leaf_spans
from simulators.partial_families import Gene, pair_accuracy

WHOLE = 6


def repeated_domain(seed):
    """Each whole protein has three copies of the crowd's domain, and its own part of the crowd descends from one."""
    gene = Gene(seed, "protein", 60, 0.55)
    ancestor = "".join(gene.random_letters(20) + gene.relative(change=0.2) for _ in range(3)) + gene.random_letters(20)
    whole = [gene.relative(ancestor, 0.4) for _ in range(WHOLE)]
    founders = [gene.relative(whole[k][20 + 80 * (k % 3) :][:60], 0.3) for k in range(WHOLE)]
    return whole, founders + [gene.relative(founders[k % WHOLE], 0.4) for k in range(200)]


def two_domains(seed):
    """The crowd has the first or the last two fifths of remote relatives."""
    gene = Gene(seed, "protein", 150, 0.4)
    whole = [gene.relative() for _ in range(WHOLE)]
    return whole, [gene.relative(change=0.45)[90 * (k % 2) :][:60] for k in range(240)]


@pytest.mark.parametrize("mode", ["fast", "auto"])
@pytest.mark.parametrize("kind", [repeated_domain, two_domains])
@pytest.mark.parametrize("seed", range(2))
def test_whole_proteins_align_with_each_other_in_any_crowd(kind, mode, seed):
    whole, crowd = kind(seed)
    result = profalign.align(whole + crowd, mode=mode, confidence=False)
    assert pair_accuracy(result.rows[:WHOLE], whole)[0] >= 0.95
    assert len(result.report.get("unrelated", [])) <= 2
    assert result.report["score"] == pytest.approx(profalign.score(result, mode=mode)["score"])


def test_tiers_set_the_long_rows_of_a_crowd_apart():
    lengths = np.array([900] * 3 + [200] * 50 + [100] * 300 + [20] * 5)
    assert [set(lengths[tier]) for tier in length_tiers(lengths)] == [{20, 100}, {200}, {900}]
    assert len(length_tiers(lengths[:30])) == 1


def test_tiers_meet_only_at_the_top_of_their_tree():
    def ladder(members):
        count = len(members)
        children = np.array([(count + k - 1 if k else 0, k + 1) for k in range(count - 1)], np.int64)
        return Tree(children.reshape(-1, 2), np.r_[np.ones(2 * count - 2), 0])

    tiers = [np.array([0, 3, 4, 6]), np.array([5]), np.array([1, 2])]
    tree = tree_of_tiers(np.arange(10, 17), tiers, ladder)
    order, spans = leaf_spans(tree)
    assert [sorted(order[spans[top]]) for top in last_groups(tree, 3)] == [tier.tolist() for tier in tiers]


def test_placement_equals_the_posteriors_of_each_row_alone():
    gene, model = Gene(1, "protein", 50, 0.4, indel_rate=0.1), built_in_model("protein")
    true = [gene.relative() for _ in range(11)]
    family, layout = Family.of([row.replace("-", "") for row in true], "protein"), Layout.from_rows(true)
    found, (profile, columns) = placement(model, family, layout, Runner()), clade_profile(model, family, layout)
    for row in range(len(true)):
        places = layout.row(row)
        alone = clade_profile(model, family, Layout.single(row, len(places)))[0]
        scale = alone.profile.max()  # a row in a lane is not sharpened
        alone = alone._replace(profile=alone.profile / scale, context=alone.context / scale)
        pairs = all_pairs(model, [alone, profile], Runner())
        for letter, place in enumerate(places):
            entries = slice(pairs.start[letter], pairs.start[letter + 1])
            is_own = np.isin(pairs.index[entries] - len(places), np.flatnonzero(columns == place))
            expected = pairs.values[entries][is_own].sum()
            assert found.probability[layout.start[row] + letter] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("mode", ["fast", "auto"])
def test_confidence_finds_one_shifted_row_in_a_crowd(mode):
    gene = Gene(2, "protein", 60, 0.5)
    rows = [gene.relative() + "---" for _ in range(150)]
    rows[7] = rows[7][:30] + "---" + rows[7][30:-3]
    symbols = profalign.refine(rows, mode=mode, rounds=0, polish=False, confidence=True).letter_confidence
    values = [["0123456789*".index(symbol) for symbol in row if symbol != "."] for row in symbols]
    assert np.mean(values[7][:25]) > 8 and np.mean(values[7][35:]) < 2
    assert np.mean(values) > 9
