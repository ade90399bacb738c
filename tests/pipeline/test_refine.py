"""`refine`: its budget, its fresh candidate, and what it reports."""

import itertools
import random

import naive
import numpy as np
import pytest

import profalign
from profalign.stages import budgets


def poor_alignment(seed, count, length):
    """Each row begins in a random column and has no inner gap."""
    rng = random.Random(seed)
    sequences = ["-" * rng.randrange(6) + row for row in naive.random_family(rng, count, length, change=0.4)]
    return [sequence.ljust(max(map(len, sequences)), "-") for sequence in sequences]


def letter_pairs(rows):
    pairs = set()
    for (p, first), (q, second) in itertools.combinations(enumerate(rows), 2):
        for column, letters in enumerate(zip(first, second)):
            if "-" not in letters:
                pairs.add((p, q, column - first.count("-", 0, column), column - second.count("-", 0, column)))
    return pairs


def splits_merges(report):
    return report["merges_by_stage"].get("refinement", {"merges": 0})["merges"]


@pytest.mark.parametrize("options", [{}, {"mode": "fast"}, {"mode": "accurate"}, {"matrix": "BLOSUM62"}], ids=str)
@pytest.mark.parametrize("count", [6, 45])
def test_the_scores_are_those_that_score_gives_and_never_fall(count, options):
    given = poor_alignment(count, count, 40)
    result = profalign.refine(given, **options)
    before, after = (profalign.score(rows, **options)["score"] for rows in (given, result))
    assert (result.report["initial_score"], result.report["score"]) == pytest.approx((before, after))
    assert result.report["fresh_taken"] == (result.report["fresh_score"] > before)
    assert before < result.report["score"] >= result.report["fresh_score"]
    assert profalign.refine(result, **options).report["score"] >= after - 1e-9 * abs(after)


@pytest.mark.parametrize("count", [6, 45])
def test_the_fresh_candidate_is_the_accurate_modes_alignment(count):
    given = poor_alignment(1, count, 40)
    afresh = profalign.align(given, mode="accurate", rounds=0, polish=False)
    assert profalign.refine(given).report["fresh_score"] == pytest.approx(profalign.score(afresh)["score"])


def test_an_alignment_that_nothing_beats_comes_back_whole():
    best = profalign.solve(poor_alignment(2, 4, 30), matrix="BLOSUM62")
    result = profalign.refine(best, matrix="BLOSUM62")
    assert result.rows == best.rows and result.report["converged"]
    assert (result.report["fresh_taken"], result.report["pairs_kept"]) == (False, 1.0)


@pytest.mark.parametrize("fresh", [True, False])
def test_pairs_kept_counts_the_given_letter_pairs(fresh):
    given = poor_alignment(3, 7, 40)
    result = profalign.refine(given, fresh=fresh)
    before, after = letter_pairs(given), letter_pairs(result.rows)
    assert result.report["pairs_kept"] == len(before & after) / len(before) < 1
    assert (result.report["fresh_score"] is not None) == fresh


@pytest.mark.parametrize("rows", [["MKVL"], ["MK--", "--VL"], ["MKVL", "----", "MKVL"]])
def test_rows_with_little_to_refine(rows):
    report = profalign.refine(rows, alphabet="protein").report
    assert report["pairs_kept"] == 1.0 and report["converged"]


def test_the_budget_ends_it_at_the_same_split_on_any_threads(monkeypatch):
    monkeypatch.setattr(budgets, "LEAST_REFINEMENT", 0)
    monkeypatch.setattr(budgets, "ACCURATE", budgets.ACCURATE._replace(refinement=1e6))
    given, options = poor_alignment(4, 12, 50), {"mode": "fast", "fresh": False, "polish": False}
    alone, together = (profalign.refine(given, threads=threads, **options) for threads in (1, 3))
    assert alone.rows == together.rows and not alone.report["converged"]
    assert 5 < splits_merges(alone.report) == splits_merges(together.report) < 20
    converged = profalign.refine(given, converge=True, **options).report
    assert converged["converged"] and converged["score"] > alone.report["score"]


@pytest.mark.parametrize("options", [{}, {"fresh": False, "polish": False}, {"rounds": 1, "seed": 5}], ids=str)
@pytest.mark.parametrize("count", [6, 50])
def test_a_reports_parameters_reproduce_the_run(count, options):
    given = poor_alignment(5, count, 30)
    first = profalign.refine(given, **options)
    second = profalign.refine(given, **first.report["parameters"])
    assert (second.rows, second.report | {"seconds": 0}) == (first.rows, first.report | {"seconds": 0})


def test_the_default_mode_refines_unless_posteriors_are_sure_and_polishes_only_if_asked():
    family, alike = poor_alignment(6, 8, 80), naive.random_family(random.Random(6), 8, 80, change=0.1)
    sure, by_matrix = (profalign.align(alike, **o).report for o in ({"relatedness": "remote"}, {"matrix": "BLOSUM62"}))
    assert splits_merges(sure) == 0 < splits_merges(by_matrix)
    assert (sure["rounds"], sure["splits_improved"], sure["converged"]) == (0, 0, False)
    unsure = profalign.align(family).report
    assert splits_merges(unsure) > 0 == unsure["blocks"]
    for options in ({"mode": "accurate"}, {"polish": True, "rounds": 1}):
        report = profalign.align(family, **options).report
        assert splits_merges(report) and report["blocks"]


@pytest.mark.parametrize("options", [{"mode": "fast"}, {"rounds": 0}, {"mode": "accurate", "clades": 4}], ids=str)
def test_the_report_of_an_unrefined_alignment_says_so(options):
    report = profalign.align(poor_alignment(6, 8, 80), **options).report
    assert (report["rounds"], report["splits_improved"], report["converged"]) == (0, 0, False)


def test_the_default_mode_tries_few_splits_on_close_relatives():
    family = naive.random_family(random.Random(7), 20, 200, change=0.1)
    plain = {"objective": "context", "relatedness": "close"}
    usual, accurate = (profalign.align(family, **plain, mode=mode).report for mode in ("auto", "accurate"))
    assert 0 < splits_merges(usual) < 10 < splits_merges(accurate)


@pytest.mark.parametrize("call", [profalign.align, profalign.refine])
def test_a_seed_may_be_a_numpy_integer(call):
    rows = poor_alignment(6, 8, 40)
    assert call(rows, rounds=1, seed=np.int64(3)).rows == call(rows, rounds=1, seed=3).rows
