"""Families that evolved along a tree, and families in which some stretches are not homologous."""

import itertools
import json
import subprocess
import sys

import numpy as np
import pytest

import profalign
from profalign.core.family import Family
from profalign.core.options import Scoring
from profalign.core.runner import Runner
from profalign.scoring import expected
from profalign.stages import doubt, pipeline, suitability
from profalign.stages.progressive import Workplace
from simulators import false_homology
from simulators.false_homology import columns_of
from simulators.families import simulate
from simulators.partial_families import Gene, pair_accuracy

MODES = ("fast", "auto")


def bare(rows):
    return [row.replace("-", "") for row in rows]


def evolved(alphabet="protein", count=16, seed=1):
    length, divergence = (150, 1.0) if alphabet == "protein" else (300, 0.4)
    shape = {"alphabet": alphabet, "divergence": divergence, "indel_rate": 0.06}
    return simulate(count, length, **shape, seed=seed, with_alignment=True).rows


@pytest.mark.parametrize("alphabet", ["protein", "dna"])
def test_an_evolved_family_is_recognised_and_aligned_better_than_by_context(alphabet):
    true = evolved(alphabet)
    result, by_context = profalign.align(bare(true)), profalign.align(bare(true), relatedness="remote")
    assert result.report["parameters"]["objective"] == "evolution"
    assert sum(pair_accuracy(result.rows, true)) > sum(pair_accuracy(by_context.rows, true))
    assert abs(result.columns / len(true[0]) - 1) < abs(by_context.columns / len(true[0]) - 1)


def test_natural_remote_proteins_keep_the_context_model():
    assert profalign.align("data/example.fasta", mode="fast").report["parameters"]["objective"] == "context"


def test_a_family_whose_rates_come_in_patches_keeps_the_context_model():
    gene = Gene(1, "dna", 480, 1.0)
    patches = [(gene.ancestor[at : at + 12], 0.02 if at % 24 else 0.4) for at in range(0, 480, 12)]
    patchy = ["".join(gene.relative(part, change) for part, change in patches) for _ in range(12)]
    even = [gene.relative(change=0.2) for _ in range(12)]
    chosen = [profalign.align(rows, mode="fast").report["parameters"]["objective"] for rows in (patchy, even)]
    assert chosen == ["context", "evolution"]


def test_both_sides_of_the_border_in_size_give_the_same_alignment(monkeypatch):
    true = false_homology.end_exon(Gene(2, "dna", 0, 0.96), exon=40, intron=1500)
    sampled = profalign.align(bare(true))
    monkeypatch.setattr(suitability, "LONGEST", 2000)
    plain = profalign.align(bare(true))
    assert [one.report["parameters"]["objective"] for one in (sampled, plain)] == ["evolution", "genome"]
    assert min(pair_accuracy(sampled.rows, plain.rows)) > 0.998


def test_threads_and_the_reports_parameters_give_the_same_bytes():
    sequences = bare(evolved())
    first = profalign.align(sequences, threads=1)
    again = profalign.align(sequences, **first.report["parameters"] | {"threads": 2})
    assert (again.rows, again.report["score"]) == (first.rows, first.report["score"])
    assert profalign.score(first)["score"] == pytest.approx(first.report["score"])


def test_the_score_is_the_sum_of_the_pairs_probabilities_less_the_threshold():
    family = Family.of(bare(evolved(count=5)), "protein")
    prepared, draft = pipeline.align(family, Scoring(objective="evolution"), pipeline.Plan(), Runner())
    samples, places = prepared.evolved.samples.columns, draft.layout.in_member_order().places
    assert not prepared.evolved.scheme.kinds.any()
    pairs = [(p, q) for p, q in itertools.combinations(range(len(places)), 2) if places[p] == places[q]]
    threshold = -prepared.objective.scheme.matrix[0, 0]
    assert draft.score == pytest.approx(sum((samples[:, p] == samples[:, q]).mean() - threshold for p, q in pairs))


def test_the_fast_mode_draws_histories_of_many_rows_only_where_much_has_no_homolog():
    gene = Gene(1, "protein", 100, 0.76)
    plain = [gene.relative() for _ in range(310)]
    flanked = [gene.random_letters(gene.draw.randint(20, 50)) + row for row in plain]
    chosen = [profalign.align(rows, mode="fast").report["parameters"]["objective"] for rows in (plain, flanked)]
    assert chosen == ["context", "evolution"]


def test_a_family_too_large_for_histories_is_refused_only_if_they_are_asked_for():
    with pytest.raises(profalign.InputError, match="--objective evolution: it takes up to"):
        profalign.align(["ACGT" * 1300, "ACGA" * 1300], objective="evolution")


@pytest.mark.parametrize("sequences", [["MKV"], ["MKV", "MKV"], ["", "MKVL", "MRVL"], ["A", "C"], ["XXXX", "XXX"]])
def test_degenerate_families_keep_their_letters(sequences):
    assert bare(profalign.align(sequences, objective="evolution", alphabet="protein").rows) == sequences


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", [kind for kind in false_homology.KINDS if kind != "two reads"])
def test_only_what_is_homologous_is_aligned(kind, mode):
    true = false_homology.KINDS[kind](11)
    recall, precision = pair_accuracy(profalign.align(bare(true), mode=mode).rows, true)
    assert recall >= 0.98 and precision >= (0.95 if kind in ("flanks", "spacer") else 0.98)


@pytest.mark.parametrize("mode", MODES)
def test_a_fused_gene_and_separate_amplicons_are_named(mode):
    fused = profalign.align(bare(false_homology.KINDS["fused gene"](1)), mode=mode).report
    assert fused["bridges"] == ["seq17"] and "'seq17'" in fused["warnings"][0]
    reads = profalign.align(bare(false_homology.KINDS["two reads"](1)), mode=mode)
    assert reads.columns == 310 and sorted(reads.report["groups"]) == [["seq1"], ["seq2"]]
    amplicons = profalign.align(bare(false_homology.KINDS["two amplicons"](1)), mode=mode).report
    assert [len(group) for group in amplicons["groups"]] == [12, 12] and len(amplicons["warnings"]) == 1


def test_the_report_lists_the_stretches_without_a_homolog():
    true = false_homology.wrong_exon(Gene(3, "protein", 0, 0.85))
    report = profalign.align(bare(true)).report
    assert [entry["row"] for entry in report["no_homolog"]] == [0, 1] and not report["packed"]
    for entry, sequence in zip(report["no_homolog"], bare(true)):
        listed, exon = set(range(entry["start"], entry["end"] + 1)), set(range(141, len(sequence) - 129))
        assert len(listed & exon) > 0.7 * len(listed | exon)


def test_many_private_flanks_are_packed_and_have_no_confidence(monkeypatch):
    monkeypatch.setattr(expected, "MOST_APART", 1000)
    result = profalign.align(bare(false_homology.flanks(Gene(1, "dna", 0, 0.9))), mode="fast", confidence=True)
    assert result.columns < 750 and result.report["packed"] and len(result.report["warnings"]) == 1
    assert len(result.report["no_homolog"]) == 20
    for entry in result.report["no_homolog"]:
        marks = result.letter_confidence[entry["row"]].replace(".", "")
        assert set(marks[entry["start"] - 1 : entry["end"]]) == {"0"}


@pytest.mark.parametrize("is_last", [False, True])
@pytest.mark.parametrize(("alphabet", "intron"), [("dna", 1500), ("dna", 20_000), ("protein", 20_000)])
def test_a_short_end_exon_is_found_behind_a_long_intron_and_kept(alphabet, intron, is_last):
    true = false_homology.end_exon(Gene(1, alphabet, 0, 0.97), 25, intron, is_last)
    exon = slice(-20, None) if is_last else slice(20)
    results = [profalign.align(bare(true), mode="fast"), profalign.add(true[:3], bare(true[3:]), mode="fast")]
    results += [profalign.merge(true[:3], true[3:], mode="fast"), profalign.refine(true, mode="fast")]
    for result in results:
        assert all(columns_of(row)[exon] == columns_of(result.rows[0])[exon] for row in result.rows)


@pytest.mark.parametrize("options", [{"objective": "evolution"}, {"relatedness": "remote"}], ids=str)
def test_no_pair_under_the_least_probability_stays_aligned(options):
    family = Family.of(bare(evolved(count=8, seed=2)), "protein")
    prepared = pipeline.prepare(family, Scoring(**options), Workplace(Runner()), needs_tree=True)
    draft = pipeline.align(family, Scoring(**options), pipeline.Plan(), Runner())[1]
    pairs, kinds = doubt.pair_probabilities(prepared, Runner())
    dense = np.zeros((len(pairs.start),) * 2)
    dense[np.repeat(np.arange(len(pairs.start) - 1), np.diff(pairs.start)), pairs.index] = pairs.values
    usual, strict = draft.layout, doubt.with_likely_pairs_only(prepared, [draft], 0.8, Runner())[0].layout

    def probabilities(layout):
        return dense[np.ix_(kinds, kinds)][np.triu(layout.places[:, None] == layout.places, 1)]

    assert probabilities(usual).min() < 0.8 <= probabilities(strict).min() + 1e-9
    assert len(probabilities(strict)) > 0.6 * np.count_nonzero(probabilities(usual) >= 0.8)
    assert all((np.diff(strict.row(row)) > 0).all() for row in range(len(family)))


@pytest.mark.parametrize("options", [{}, {"mode": "fast"}, {"relatedness": "remote"}, {"matrix": "BLOSUM62"}], ids=str)
def test_replicates_differ_start_with_the_usual_result_and_follow_the_seed(options):
    sequences = bare(evolved(count=10, seed=3))
    result = profalign.align(sequences, replicates=5, threads=2, **options)
    rows = [one.rows for one in result.replicates]
    assert rows[0] == result.rows == profalign.align(sequences, **options).rows
    assert len(set(map(tuple, rows))) > 2 and all(bare(one) == sequences for one in rows)
    assert [one.rows for one in profalign.align(sequences, replicates=5, threads=1, **options).replicates] == rows
    assert [one.rows for one in profalign.align(sequences, replicates=5, seed=1, **options).replicates][1:] != rows[1:]

    def columns(alignment):
        places = [{column: letter for letter, column in enumerate(columns_of(row))} for row in alignment]
        return [tuple(own.get(column) for own in places) for column in range(len(alignment[0]))]

    everyone = [column for one in rows for column in columns(one)]
    assert result.report["agreement"] == [everyone.count(column) / 5 for column in columns(rows[0])]


def test_the_command_writes_each_replicate_and_replaces_no_input(tmp_path):
    def run(source, *words):
        (tmp_path / source).write_text("".join(f">s{k}\n{row}\n" for k, row in enumerate(bare(evolved(count=5)))))
        command = [sys.executable, "-m", "profalign", "align", source, "--replicates", "3", *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert run("in.fa", "-o", "out.fa.gz", "--report", "report.json").returncode == 0
    assert sorted(path.name for path in tmp_path.glob("out*")) == ["out.2.fa.gz", "out.3.fa.gz", "out.fa.gz"]
    report = json.loads((tmp_path / "report.json").read_text())
    assert len(report["agreement"]) == report["columns"]
    assert run("in.fa", "--format", "stockholm").stdout.count("# STOCKHOLM") == 3
    assert "name a file with -o" in run("in.fa").stderr
    assert "would replace this file" in run("x.2.fa", "-o", "x.fa").stderr and not (tmp_path / "x.fa").exists()
