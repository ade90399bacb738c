import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import naive
import numpy as np
import pytest

import profalign

DATA = Path(__file__).parents[2] / "data"


def test_result_is_the_same_at_any_thread_count_and_from_several_threads(capfd):
    family = naive.random_family(random.Random(1), 120, 60)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda threads: profalign.align(family, threads=threads), (1, 2, 5)))
    assert len({(tuple(result.rows), result.report["score"], result.tree) for result in results}) == 1
    assert [row.replace("-", "") for row in results[0].rows] == family
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("mode", ["fast", "auto", "accurate"])
@pytest.mark.parametrize("unit", ["A", "GPP", "QQQH", "MKVLHEDWRT"])
def test_fragments_and_deletions_line_up_letter_for_letter_in_repeats(mode, unit):
    draw = random.Random(4)
    left, right = (naive.random_family(draw, 1, 30)[0] for _ in range(2))
    source = left + unit * (60 // len(unit)) + right
    relatives = [left[::-1] + unit * 3 + right[5:], left[4:] + "WW" + unit * 5 + right[:20]]
    parts = [source, source[25:70], source[40:], source[33:60], source[:50] + source[57:], source[:3] + source[9:]]
    rows = profalign.align([*parts, source, *relatives], mode=mode).rows
    for row in rows[1 : len(parts)]:
        assert all(letter in ("-", above) for letter, above in zip(row, rows[0]))


def test_a_given_tree_orders_the_merges():
    family = dict(zip("abcd", naive.random_family(random.Random(5), 4, 40, change=0.7)))
    scoring = {"matrix": "BLOSUM62", "weights": "none"}
    result = profalign.align(family, tree="((a,d),(b,c));", rounds=0, polish=False, **scoring)
    for p, q in ((0, 3), (1, 2)):
        best = profalign.merge([result.rows[p].replace("-", "")], [result.rows[q].replace("-", "")], **scoring)
        assert profalign.score([result.rows[p], result.rows[q]], **scoring)["score"] == pytest.approx(
            best.report["score"]
        )
    assert result.report["merges"] == 3


@pytest.mark.parametrize("mode", ["fast", "auto"])
def test_conserved_motifs_of_the_example_share_their_columns(mode):
    result = profalign.align(DATA / "example.fasta", mode=mode, confidence=True)
    columns = list(zip(*result.rows))
    proline = result.rows[0].index("NPVIY") + 1  # the opsins' [ND]PxxY motif
    assert set(columns[proline]) == {"P"} and set(columns[proline - 1]) == {"N", "D"}
    assert result.column_confidence[proline] > 0.9 > np.mean(result.column_confidence[:30])
    assert [[x == "." for x in row] for row in result.letter_confidence] == [[x == "-" for x in r] for r in result.rows]


def test_trimming_keeps_the_listed_columns():
    whole = profalign.align(DATA / "example.fasta")
    trimmed = profalign.align(DATA / "example.fasta", trim=0.8)
    kept = [k for k, confidence in enumerate(whole.column_confidence) if confidence >= 0.8]
    assert 100 < len(kept) < whole.columns and trimmed.report["kept_columns"] == [k + 1 for k in kept]
    assert trimmed.rows == ["".join(row[k] for k in kept) for row in whole.rows]
    assert trimmed.report["score"] == pytest.approx(profalign.score(trimmed)["score"])


def test_rna_aligns_as_its_dna_does():
    dna = naive.random_family(random.Random(6), 6, 90, "ACGT")
    rna = profalign.align([sequence.replace("T", "U").lower() for sequence in dna])
    assert rna.report["parameters"]["alphabet"] == "rna"
    assert [row.upper().replace("U", "T") for row in rna.rows] == profalign.align(dna).rows


def test_linear_space_gives_the_same_score():
    family = naive.random_family(random.Random(7), 2, 400, change=0.6)
    scores = [profalign.align(family, space=space).report["score"] for space in ("linear", "quadratic")]
    assert scores[0] == pytest.approx(scores[1])


@pytest.mark.parametrize("options", [{"gap_open": -1}, {"gap_extend": float("nan")}, {"mode": "best"}, {"threads": 0}])
def test_bad_options_are_input_errors(options):
    with pytest.raises(profalign.InputError, match=next(iter(options)).replace("_", "-")):
        profalign.align(["MKVL", "MKL"], **options)
