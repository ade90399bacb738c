"""Rows that are not embedded borrow from those that are."""

import random

import naive
import numpy as np
import pytest

from profalign.core.family import Family
from profalign.core.layout import ranges
from profalign.core.runner import Runner
from profalign.model.context import built_in_model
from profalign.model.plm.borrowing import borrow
from profalign.tree.distances import Distances
from profalign.tree.representatives import choose_representatives

MODEL = built_in_model("protein")


def subfamilies(count, size):
    return [row for seed in range(count) for row in naive.random_family(random.Random(seed), size, 50, change=0.1)]


@pytest.mark.parametrize("threads", [1, 3])
def test_representatives_cover_every_subfamily_and_are_each_rows_nearest(threads):
    family = Family.of(subfamilies(12, 50), "protein")
    distances, everyone = Distances.of(family), np.arange(600)
    with Runner(threads) as runner:
        found = choose_representatives(distances, everyone, 2000, 3, runner)
    assert set(found.chosen // 50) == set(range(12)) and len(set(found.chosen)) == len(found.chosen)
    table = distances.between(found.chosen, everyone).T
    table[found.chosen, np.arange(len(found.chosen))] = 0
    np.testing.assert_array_equal(found.apart, np.sort(table, axis=1)[:, :3])
    np.testing.assert_array_equal(np.take_along_axis(table, found.nearest, axis=1), found.apart)


def outputs_of(family, chosen, outputs):
    read = choose_representatives(Distances.of(family), np.array(chosen), 10**6, 3, Runner())
    loans = borrow(MODEL, family, read, outputs[ranges(family.start, read.chosen)], Runner())
    return loans.outputs(np.arange(len(family.text)), *MODEL.read(family)[:2])


def test_an_embedded_row_keeps_its_outputs_and_lends_them_across_a_gap():
    first, second = subfamilies(2, 1)
    family = Family.of([first, second, first[:20] + first[26:]], "protein")
    outputs = np.random.default_rng(0).normal(size=(len(family.text), 16)).astype(np.float32)
    found, embedded = outputs_of(family, [0, 1], outputs), len(first) + len(second)
    np.testing.assert_allclose(found[:embedded], outputs[:embedded], atol=1e-4)
    homologs = np.r_[0:20, 26 : len(first)]
    assert np.corrcoef(found[embedded:].ravel(), outputs[homologs].ravel())[0, 1] > 0.9


def test_what_follows_from_a_letter_needs_no_lender():
    family = Family.of(subfamilies(30, 1), "protein")
    outputs = np.random.default_rng(0).normal(size=(128, 16)).astype(np.float32)[family.text]
    assert np.abs(outputs_of(family, range(29), outputs) - outputs)[family.start[29] :].mean() < 0.05
