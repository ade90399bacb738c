"""`mask`: which letters it hides, and what the report then says."""

from pathlib import Path

import pytest
from nucleotides.transcripts import Genes

import profalign
from profalign.api import filters

FAMILY = [row[:90] for row in profalign.read(Path(__file__).parents[2] / "data" / "example.fasta").rows[:6]]
TENTHS = "0123456789*"


def assert_masked(result, whole, wildcard):
    """At 0.75, which is where the tenths round from 7 to 8."""
    assert result.rows != whole.rows and result.letter_confidence == whole.letter_confidence
    for row, typed, marks in zip(result.rows, whole.rows, whole.letter_confidence, strict=True):
        assert row == "".join(wildcard if mark in TENTHS[:8] else letter for letter, mark in zip(typed, marks))


def test_doubtful_letters_are_hidden_and_the_score_is_of_the_output():
    whole, result = profalign.align(FAMILY, confidence=True), profalign.align(FAMILY, mask=0.75)
    assert_masked(result, whole, "X")
    report = result.report
    assert report["unmasked_score"] == whole.report["score"] and report["parameters"]["mask"] == 0.75
    options = {name: report["parameters"][name] for name in ("objective", "relatedness")}
    assert report["score"] == pytest.approx(profalign.score(result, **options)["score"])
    assert profalign.align(FAMILY, mask=0).rows == whole.rows
    assert profalign.align([row.lower() for row in FAMILY], mask=0.75).rows == [row.lower() for row in result.rows]


@pytest.mark.parametrize("has_ends", [False, True])
def test_whole_codons_are_hidden(has_ends):
    genes = Genes(5, codons=120, change=0.3).insert(150, 9, [1], "c").replace(1, 150, "CCCCCCCCC")
    sequences = (genes.with_ends(90, 90, range(4)) if has_ends else genes).sequences
    result = profalign.align(sequences, codon=True, mask=0.75)
    assert_masked(result, profalign.align(sequences, codon=True, confidence=True), "N")
    assert "N" * 9 in result.rows[1] and bool(result.report["noncoding"]) == has_ends
    assert {result.rows[4][at : at + 3].count("N") for at in range(0, result.columns, 3)} <= {0, 3}


def test_trimming_keeps_the_same_columns_with_a_mask():
    masked, both = profalign.align(FAMILY, mask=0.75), profalign.align(FAMILY, mask=0.75, trim=0.5)
    kept = profalign.align(FAMILY, trim=0.5).report["kept_columns"]
    assert both.rows == ["".join(row[column - 1] for column in kept) for row in masked.rows]
    assert both.report["untrimmed_score"] == both.report["unmasked_score"] == masked.report["unmasked_score"]


def test_a_masked_merge_is_not_called_optimal():
    assert not profalign.merge(FAMILY[:1], FAMILY[1:2], mask=0.75).report["optimal"]
    with pytest.raises(profalign.InputError, match="--mask"):
        profalign.align(FAMILY, mask=2)


def test_trimming_renumbers_the_stretches_without_a_homolog():
    result = profalign.Alignment(["a"], ["AC-DEFG"], {}, [0, 1, 1, 0, 1, 1, 0], ["**.****"])
    entries = [{"row": 0, "start": 3, "end": 5}, {"row": 0, "start": 6, "end": 6}]
    filters.trim(result, 0.5, entries)
    assert result.rows == ["C-EF"] and entries == [{"row": 0, "start": 2, "end": 3}]
