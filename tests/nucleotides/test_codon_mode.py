"""Partial genes and frameshifts, through the public calls."""

import random

import pytest
from Bio.Data.CodonTable import standard_dna_table

import profalign
from profalign.nucleotides.direction import reverse_complement
from profalign.nucleotides.frames import family as frames

MEANING = standard_dna_table.forward_table
SENSE = sorted(MEANING)


def find_readings(sequences):
    return frames.find_readings(sequences).texts


def genes(count, seed=0, change=0.15, codons=150, pool=SENSE, silent=False):
    rng = random.Random(seed)
    root = rng.choices(pool, k=codons)

    def changed(codon):
        return rng.choice([other for other in pool if not silent or MEANING[other] == MEANING[codon]])

    return ["".join(changed(codon) if rng.random() < change else codon for codon in root) for _ in range(count)]


def deleted(rows, row, at, size):
    rows[row] = rows[row][:at] + "-" * size + rows[row][at + size :]


def inserted(rows, row, at, bases):
    rows[:] = [text[:at] + (bases if k == row else "-" * len(bases)) + text[at:] for k, text in enumerate(rows)]


def bare(rows):
    return [row.replace("-", "") for row in rows]


def quality(result, truth):
    return profalign.score(list(result.rows), truth, objective="sp")["Q"]


@pytest.fixture(scope="module")
def truth():
    rows = genes(8)
    deleted(rows, 3, 200, 1)
    deleted(rows, 4, 331, 2)
    deleted(rows, 5, 0, 61)
    deleted(rows, 6, 0, 122)
    deleted(rows, 6, 400, 50)
    inserted(rows, 7, 301, "CA")
    inserted(rows, 4, 100, "G")
    return rows


@pytest.fixture(scope="module")
def aligned(truth):
    return profalign.align(bare(truth), codon=True)


def test_frames_and_frameshifts_are_found_and_named(truth, aligned):
    assert quality(aligned, truth) > 0.99 and bare(aligned.rows) == bare(truth)
    report = aligned.report
    assert [(frame["row"], frame["position"]) for frame in report["frames"]] == [(5, 3), (6, 2)]
    assert [(shift["row"], shift["bases"]) for shift in report["frameshifts"]] == [(3, 2), (4, 1), (4, 1), (7, 2)]
    for shift, position in zip(report["frameshifts"], (200, 100, 332, 301)):
        assert abs(shift["position"] - position) <= 6
        assert any(repr(shift["sequence"]) in line and str(shift["position"]) in line for line in report["warnings"])
    assert len(report["warnings"]) == 2


def test_case_and_uracil_change_nothing(truth, aligned):
    result = profalign.align([text.lower().replace("t", "u") for text in bare(truth)], codon=True)
    assert result.rows == [row.lower().replace("t", "u") for row in aligned.rows]


def test_the_output_is_read_back_as_it_was_written(aligned):
    again = profalign.score(aligned, codon=True)
    assert again["score"] == pytest.approx(aligned.report["score"])
    assert again["frameshifts"] == aligned.report["frameshifts"]
    assert profalign.refine(aligned, codon=True, rounds=0, polish=False).rows == aligned.rows
    for row, marks in zip(aligned.rows, aligned.letter_confidence, strict=True):
        assert [mark == "." for mark in marks] == [base == "-" for base in row]


def test_every_command_keeps_the_frames(truth, aligned):
    sequences = bare(truth)
    first, second = (profalign.align(part, codon=True) for part in (sequences[:5], sequences[5:]))
    turned = [*sequences[5:7], reverse_complement(sequences[7])]
    for result in (
        profalign.refine(aligned, codon=True),
        profalign.merge(first.rows, aligned.rows[5:], codon=True),
        profalign.add(first.rows, turned, codon=True, adjust_direction=True),
    ):
        assert quality(profalign.Alignment(aligned.names, result.rows), truth) > 0.99
        assert [shift["row"] for shift in result.report["frameshifts"]] == [3, 4, 4, 7]
        assert profalign.score(result, codon=True)["score"] == pytest.approx(result.report["score"])
    assert [shift["row"] for shift in second.report["frameshifts"]] == [2]


def test_trimming_takes_whole_codons(aligned):
    result = profalign.refine(aligned, codon=True, trim=0.5)
    assert result.columns == 450
    assert profalign.score(result, codon=True)["score"] == pytest.approx(result.report["score"])


@pytest.mark.parametrize("columns", [450, 449, 448])
def test_keep_length_lists_every_base_that_it_drops(truth, columns):
    given, new = [gene[:columns] for gene in genes(3)], bare(truth)[3:]
    result = profalign.add(given, dict(zip("abcde", new)), codon=True, keep_length=True)
    assert result.rows[:3] == given
    for name, sequence, kept in zip("abcde", new, bare(result.rows[3:])):
        for lost in (entry for entry in result.report["dropped"] if entry["sequence"] == name):
            kept = kept[: lost["position"] - 1] + lost["letters"] + kept[lost["position"] - 1 :]
        assert kept == sequence
    assert profalign.score(result, codon=True)["score"] == pytest.approx(result.report["score"])


def test_a_first_sequence_on_the_wrong_strand_is_turned():
    family = genes(4)
    result = profalign.align([reverse_complement(family[0]), *family[1:]], codon=True, adjust_direction=True)
    assert bare(result.rows) == family and result.report["reversed_rows"] == [0]


def test_a_gap_that_splits_a_codon_is_refused():
    with pytest.raises(profalign.InputError, match="column 4: a gap splits a codon"):
        profalign.score(["ATGA---AACCC", "ATGAAAGGGCCC"], codon=True)


@pytest.mark.parametrize("change", [0.05, 0.3, 0.5])
def test_clean_genes_with_unrelated_ends_or_a_stop_get_no_frameshift(change):
    for seed in range(5):
        family = [gene + genes(1, 100 + 8 * seed + k, codons=30)[0] for k, gene in enumerate(genes(8, seed, change))]
        family[0] = family[0][:210] + "TAA" + family[0][213:]
        assert find_readings(family) == family


def test_a_part_without_stops_takes_its_frame_from_the_family():
    family = genes(3, pool=[codon for codon in SENSE if "T" not in codon])
    assert find_readings([*family, family[0][100:160]])[-1] == f"-{family[0][100:160]}--"


def test_silent_changes_give_the_frame_where_no_row_has_a_stop():
    family = genes(8, change=0.4, codons=60, pool=[codon for codon in SENSE if "T" not in codon], silent=True)
    assert find_readings([gene[1:] for gene in family]) == ["-" + gene[1:] for gene in family]


def test_every_row_may_be_broken():
    rows = genes(8, codons=200)
    for row in range(8):
        deleted(rows, row, 40 + 31 * row, 1)
        deleted(rows, row, 560 - 31 * row, 1)
    result = profalign.align(bare(rows), codon=True)
    assert quality(result, rows) > 0.98 and len(result.report["frameshifts"]) == 16


def test_rows_beyond_the_panel_are_read_too():
    family = genes(150, codons=60)
    broken = [gene[:90] + gene[91:] if row % 3 == 0 else gene for row, gene in enumerate(family)]
    assert [reading.count("-") for reading in find_readings(broken)] == [1, 0, 0] * 50
