"""Whatever a report counts as proved is solved again here, by a search that shares no bound with the first."""

import json
import random
import subprocess
import sys
from dataclasses import replace

import naive
import numpy as np
import pytest

import profalign
from profalign.cli.summary import summary
from profalign.core.alphabet import PROTEIN
from profalign.core.family import Family
from profalign.core.layout import Layout
from profalign.core.options import COSTS, Scoring
from profalign.core.runner import Runner
from profalign.exact.merge.solver import Method
from profalign.scoring import rules as rules_module
from profalign.scoring.objective import Objective
from profalign.stages import pipeline
from profalign.view.certificate import certificate

BY_CONTEXT = {"mode": "fast", "relatedness": "remote"}
THOROUGH = Method(pruning="dominance", cap=100_000)


def family_of(count, seed=0):
    return naive.random_family(random.Random(seed + count), count, 30, change=0.3)


@pytest.fixture
def made(monkeypatch):
    """Each merge that is solved, with its objective and its two groups. Batches equal single merges to the bit."""
    merges, merge, depth = [], Objective.merge, [0]

    def recorded(objective, a, b, *rest, **keywords):
        depth[0] += 1  # it calls itself to swap the groups
        merged = merge(objective, a, b, *rest, **keywords)
        depth[0] -= 1
        if not depth[0]:
            merges.append((objective, a, b, merged))
        return merged

    monkeypatch.setattr(Objective, "merge", recorded)
    monkeypatch.setattr(Objective, "batch", lambda *_, **__: None)
    return merges


def assert_none_can_be_beaten(report, merges):
    """Under each objective that the report names, at least as many merges are unbeatable as it counts."""
    merges = list(merges)
    assert sum(counts["merges_proved"] for counts in report["merges_by_objective"].values()) == report["merges_proved"]
    for counts in report["merges_by_objective"].values():
        own = [merge for merge in merges if merge[0].parameters == counts["parameters"] and merge[3].proved]
        assert len(own) >= counts["merges_proved"]
        for objective, a, b, merged in own:
            assert (objective.support is not None) == (counts["parameters"]["objective"] in ("posterior", "evolution"))
            assert objective.scheme.costs == tuple(counts["parameters"][name] for name in COSTS)
            assert objective.merge(a, b, THOROUGH, Runner()).score <= merged.score + 1e-9 * abs(merged.score) + 1e-9


@pytest.mark.parametrize("count", [10, 100, 300])
@pytest.mark.parametrize("mode", ["auto", "fast"])
def test_no_proved_merge_of_align_can_be_beaten(count, mode, made):
    report = profalign.align(family_of(count), mode=mode, relatedness="remote", threads=1).report
    assert set(report["merges_by_objective"]) == (
        {"context"} if mode == "fast" else {"posterior"} if count == 10 else {"context", "posterior"}
    )
    assert report["merges_proved"] > 0.9 * report["merges"] and len(made) >= report["merges"]
    assert_none_can_be_beaten(report, made)


@pytest.mark.parametrize("mode", ["auto", "fast"])
def test_no_proved_merge_under_sampled_histories_can_be_beaten(mode, made):
    report = profalign.align(family_of(30), mode=mode, objective="evolution", rounds=1, threads=1).report
    assert set(report["merges_by_objective"]) == {"evolution"} and report["merges_proved"] == report["merges"]
    assert_none_can_be_beaten(report, made)


@pytest.mark.parametrize("count", [10, 100, 300])
def test_no_proved_merge_of_refine_can_be_beaten(count, made):
    given = profalign.align(naive.random_family(random.Random(count), count, 14), matrix="PAM250", polish=False)
    made.clear()
    report = profalign.refine(given, rounds=1, polish=False, threads=1).report
    assert report["merges_by_stage"]["refinement"]["merges_proved"] >= count / 4
    assert_none_can_be_beaten(report, made)


@pytest.mark.parametrize("count", [10, 100, 300])
@pytest.mark.parametrize("seed", range(3))
def test_add_counts_as_proved_only_what_a_merge_with_all_the_rows_cannot_beat(count, seed):
    *old, new = family_of(count + 1, seed)
    given, new = profalign.align(old, mode="fast"), "W" + new[::-1][:8] + new[8:] + "W"
    report = profalign.add(given, [new], objective="context").report
    best = profalign.merge(given, [new], objective="context").report
    assert report["merges_proved"] + report["merges_proved_in_part"] == report["merges"] >= 1
    assert report["merges_proved"] == (count == 10)
    if report["merges_proved"]:
        assert best["optimal"] and report["score"] == pytest.approx(best["score"])


def test_the_trees_merges_are_told_apart_from_refinements():
    report = profalign.align(family_of(6), rounds=1).report
    tree, refinement = (report["merges_by_stage"][stage]["merges"] for stage in ("tree", "refinement"))
    assert tree == 5 - report["copies"] and tree + refinement == report["merges"]
    assert f"{tree} of {tree} merges proved; refinement: {refinement} of" in summary(report)
    assert f"Along the guide tree, {tree} of {tree} merges" in " ".join(certificate(report))


def as_flags(parameters):
    for name, value in parameters.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            yield from [f"--{flag}"] if value else ["--no-polish"] * (name == "polish")
        elif value is not None:
            yield f"--{flag}={value}"


@pytest.mark.parametrize(
    ("count", "letters", "flags"),
    [
        (200, "ACDEFGHIKLMNPQRSTVWY", ""),
        (70, "ACDEFGHIKLMNPQRSTVWY", "--gap-open 2 --no-polish --rounds 0"),
        (8, "ACGT", "--codon --adjust-direction"),
        (8, "ACGT", "--objective sp"),
        (12, "ACGT", "--objective evolution --weights tree --min-probability 0.6"),
    ],
)
def test_a_reports_parameters_as_flags_reproduce_the_run(count, letters, flags, tmp_path):
    family = naive.random_family(random.Random(count), count, 45, letters)
    (tmp_path / "in").write_text("".join(f">s{k}\n{sequence}\n" for k, sequence in enumerate(family)))

    def run(words):
        command = [sys.executable, "-m", "profalign", "align", "in", "--report", "report", *words]
        rows = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
        return rows, json.loads((tmp_path / "report").read_text()) | {"seconds": 0}

    first = run(flags.split())
    assert run(as_flags(first[1]["parameters"])) == first


@pytest.mark.parametrize("upgrade", ["costs", "model"])
def test_a_checkpoint_from_before_an_upgrade_replays_paths_but_no_proofs(upgrade, tmp_path, monkeypatch):
    family = family_of(60)
    before = profalign.align(family, **BY_CONTEXT, checkpoint=tmp_path).report
    assert profalign.align(family, **BY_CONTEXT, checkpoint=tmp_path).report["merges_proved"] == before["merges_proved"]
    model, costs = rules_module.built_in_model("protein"), PROTEIN.context_costs
    if upgrade == "costs":
        monkeypatch.setattr(rules_module.defaults, "model_costs", lambda *_: costs._replace(gap_open=2.5))
    else:
        monkeypatch.setattr(rules_module, "built_in_model", lambda *_: replace(model, matrix=model.matrix * 1.5))
    after = profalign.align(family, **BY_CONTEXT, checkpoint=tmp_path)
    assert (after.report["merges_resumed"], after.report["merges_proved"]) == (before["merges"], 0)
    assert after.report["score"] == pytest.approx(profalign.score(after, **BY_CONTEXT)["score"])


def test_a_stored_path_that_does_not_fit_is_solved_again(tmp_path):
    family = family_of(60)
    whole = profalign.align(family, **BY_CONTEXT, checkpoint=tmp_path)
    victim = min(tmp_path.glob("subtree-*"))
    stored = dict(np.load(victim))
    np.savez(victim, **stored | {"moves": np.ones_like(stored["moves"])})
    again = profalign.align(family, **BY_CONTEXT, checkpoint=tmp_path)
    assert again.rows == whole.rows and again.report["merges_resumed"] < whole.report["merges"]


def test_costs_meant_for_a_matrix_get_a_warning():
    assert "--gap-open 11: without --matrix" in profalign.align(family_of(3), gap_open=11).report["warnings"][0]
    assert not profalign.align(family_of(3), gap_open=11, matrix="BLOSUM62").report["warnings"]
    assert not profalign.align(family_of(3), gap_open=2).report["warnings"]


def test_a_users_own_module_named_exact_does_no_harm(tmp_path):
    (tmp_path / "exact.py").write_text("raise SystemExit('the wrong exact')")
    program = "import profalign; print(profalign.solve(['MKVL', 'MKL', 'MVL']).report['optimal'])"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True) == "True\n"


def test_stage_results_are_frozen():
    prepared, draft = pipeline.align(
        Family.of(family_of(4), "protein"), Scoring(objective="posterior"), pipeline.Plan(), Runner()
    )
    assert isinstance(draft.layout, Layout)
    for result in (prepared, prepared.rules, prepared.guide, prepared.evidence, prepared.objective, draft):
        with pytest.raises(AttributeError):
            setattr(result, next(iter(vars(result))), None)
