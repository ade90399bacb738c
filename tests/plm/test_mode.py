import json
import random
import subprocess
import sys

import naive
import numpy as np
import pytest
import tiny_plm

import profalign
from profalign.model.plm.head import Head
from profalign.scoring import plm_defaults

SMALL = naive.random_family(random.Random(1), 7, 60, change=0.6)
LARGE = naive.random_family(random.Random(2), 200, 40, change=0.5)


@pytest.fixture(autouse=True)
def few_embedded_letters(monkeypatch):
    """So that most rows of the large family borrow."""
    monkeypatch.setattr(plm_defaults, "MOST_EMBEDDED_LETTERS", 2000)


@pytest.fixture
def embedded(monkeypatch):
    """The windows that the language model is run on."""
    windows, read = [], Head.read

    def recording(head, encoder, window, poll):
        windows.append(window.tobytes().decode())
        return read(head, encoder, window, poll)

    monkeypatch.setattr(Head, "read", recording)
    return windows


@pytest.mark.parametrize("family", [SMALL, LARGE], ids=["small", "large"])
def test_merges_are_proved_and_threads_change_nothing(tiny, family):
    one, three = (profalign.align(family, threads=threads, **tiny) for threads in (1, 3))
    assert [row.replace("-", "") for row in one.rows] == family
    assert one.report["merges_proved"] == one.report["merges"] >= len(family) - 1
    assert (one.rows, one.report["score"], one.letter_confidence) == (
        three.rows,
        three.report["score"],
        three.letter_confidence,
    )
    assert profalign.score(one.rows, **tiny)["score"] == pytest.approx(one.report["score"])


@pytest.mark.parametrize("family", [SMALL, LARGE], ids=["small", "large"])
def test_the_order_of_the_input_changes_nothing(tiny, family):
    assert profalign.align(family[::-1], **tiny).rows[::-1] == profalign.align(family, **tiny).rows


def test_the_score_depends_on_the_head(tiny, tmp_path):
    arrays = dict(np.load(tiny["plm_head"]))
    np.savez(tmp_path / "other.npz", **arrays | {"direct": arrays["direct"] * 2})
    rows = profalign.align(SMALL).rows
    assert (
        profalign.score(rows, **tiny | {"plm_head": tmp_path / "other.npz"})["score"]
        > profalign.score(rows, **tiny)["score"] + 1
    )


def test_a_merge_is_the_best_of_all_under_this_modes_score(tiny):
    a, b = ["MKW", "M-F"], ["HYC"]
    merged = profalign.merge(a, b, **tiny)
    scores = [profalign.score(naive.apply_path(a, b, path), **tiny)["score"] for path in naive.paths(3, 3)]
    assert merged.report["optimal"] and merged.report["score"] == pytest.approx(max(scores))


def test_refine_and_add_report_this_modes_score(tiny):
    rows = profalign.align(SMALL, mode="fast").rows
    refined = profalign.refine(rows, **tiny)
    added = profalign.add(naive.without_empty_columns(rows[:4]), SMALL[4:], **tiny)
    assert refined.report["score"] >= profalign.score(rows, **tiny)["score"]
    for result in (refined, added):
        assert result.report["parameters"]["plm_model"] == str(tiny["plm_model"])
        assert result.report["score"] == pytest.approx(profalign.score(result.rows, **tiny)["score"])


def test_genes_are_aligned_as_their_proteins(tiny):
    from Bio.Data.CodonTable import standard_dna_table

    family = naive.random_family(random.Random(3), 5, 90, change=0.3)
    genes = ["".join(standard_dna_table.back_table[letter] for letter in sequence) for sequence in family]
    codons, proteins = profalign.align(genes, codon=True, **tiny), profalign.align(family, **tiny)
    assert [[x == "-" for x in row[::3]] for row in codons.rows] == [[x == "-" for x in row] for row in proteins.rows]
    with pytest.raises(profalign.InputError, match=r"--mode plm is for proteins, but this is DNA; .*--codon"):
        profalign.align(genes, **tiny)


def test_identical_sequences_are_embedded_once(tiny, embedded):
    rows = profalign.align([*SMALL, SMALL[0], SMALL[0].lower()], **tiny).rows
    assert sorted(embedded) == sorted(SMALL) and rows[0] == rows[-2] == rows[-1].upper()


def test_a_large_family_embeds_a_bounded_number_of_letters_with_its_few_long_rows(tiny, embedded):
    long_rows = naive.random_family(random.Random(3), 2, 120, change=0.5)
    crowd = naive.random_family(random.Random(2), 200, 40, change=0.15)
    profalign.align(crowd + long_rows, relatedness="remote", **tiny)
    assert 2000 <= sum(map(len, embedded)) < 2000 + max(map(len, embedded))
    assert len(set(embedded)) == len(embedded) and set(long_rows) & set(embedded)


def test_the_merges_within_clades_have_the_language_models_scores_too(tiny):
    stages = profalign.align(LARGE, **tiny).report["merges_by_objective"]
    assert set(stages) == {"context", "posterior"}
    assert all("plm_model" in stage["parameters"] for stage in stages.values())
    within = profalign.align(LARGE, objective="context", **tiny)
    assert within.report["score"] == pytest.approx(profalign.score(within, objective="context", **tiny)["score"])
    assert within.report["score"] != pytest.approx(profalign.score(within, objective="context")["score"])


def test_rows_without_letters_are_not_embedded(tiny, embedded):
    rows = profalign.align([SMALL[0], "", SMALL[0][5:40], SMALL[1]], relatedness="remote", **tiny).rows
    assert sorted(embedded) == sorted(SMALL[:2]) and not rows[1].strip("-")


def test_an_interrupted_run_keeps_what_it_has_embedded(tiny, embedded, tmp_path):
    def interrupt(stage, done, total):
        if (stage, done, total) == ("embedding", 4, len(SMALL)):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        profalign.align(SMALL, checkpoint=tmp_path / "kept", progress=interrupt, threads=1, **tiny)
    next((tmp_path / "kept").glob("embedded-*")).write_bytes(b"damaged")
    embedded.clear()
    resumed = profalign.align(SMALL, checkpoint=tmp_path / "kept", **tiny)
    assert len(embedded) == len(SMALL) - 3
    whole = profalign.align(SMALL, **tiny)
    assert (resumed.rows, resumed.report["score"]) == (whole.rows, whole.report["score"])


def test_a_batch_gives_each_familys_own_result_and_one_error_for_a_missing_model(tiny, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for k in range(3):
        (folder / f"{k}.fa").write_text("".join(f">s{n}\n{s}\n" for n, s in enumerate(SMALL[k:])))
    with pytest.raises(profalign.InputError, match=r"has no model\.safetensors"):
        profalign.align_folder(folder, tmp_path / "out", **tiny | {"plm_model": folder})
    assert profalign.align_folder(folder, tmp_path / "out", threads=2, **tiny)["aligned"] == 3
    assert profalign.read(tmp_path / "out" / "1.fa").rows == profalign.align(SMALL[1:], **tiny).rows


def test_the_commands_report_has_flags_that_give_the_run_again(tiny, tmp_path):
    (tmp_path / "in.fa").write_text("".join(f">s{n}\n{s}\n" for n, s in enumerate(SMALL)))
    flags = ["--mode", "plm", "--plm-model", "tiny", "--plm-head", "tiny/head.npz", "--report", "report.json"]
    command = [sys.executable, "-m", "profalign", "align", "in.fa", "-o", "out.fa", *flags]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    report = json.loads((tmp_path / "report.json").read_text())
    parameters = {
        name: value for name, value in report["parameters"].items() if name in profalign.Options.__annotations__
    }
    parameters |= {name: tmp_path / parameters[name] for name in ("plm_model", "plm_head")}
    again = profalign.align(SMALL, **parameters)
    assert (again.rows, again.report["score"]) == (profalign.read(tmp_path / "out.fa").rows, report["score"])


def test_other_objectives_say_that_they_leave_the_language_model_out(tiny, embedded):
    assert "language model is not used" in profalign.align(SMALL, matrix="BLOSUM62", **tiny).report["warnings"][0]
    assert not embedded
    with pytest.raises(profalign.InputError, match="--plm-model needs --mode plm"):
        profalign.align(SMALL, plm_model=tiny_plm.NAME)
