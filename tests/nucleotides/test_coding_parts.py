"""Other genetic codes, untranslated ends, introns, inner stops and unsure frames, through the public calls."""

import random

import pytest
from nucleotides.transcripts import Genes

import profalign
from profalign.nucleotides.direction import reverse_complement


def align(sequences, **options):
    return profalign.align(sequences, codon=True, threads=1, **options)


def bare(rows):
    return [row.replace("-", "") for row in rows]


def recall(result, genes):
    return profalign.score(list(result.rows), genes.rows, objective="sp")["Q"]


def borders(report):
    return [(entry["row"], entry["start"], entry["end"], entry["kind"]) for entry in report["noncoding"]]


def without_empty_columns(rows):
    return ["".join(row) for row in zip(*(column for column in zip(*rows) if set(column) != {"-"}))]


@pytest.mark.parametrize("table", [1, 2, 4, 5, 6])
def test_the_genetic_code_is_found_and_reproduces_the_run(table):
    genes = Genes(8, table=table, codons=300)
    result = align(genes.sequences)
    report = result.report
    assert report["parameters"]["genetic_code"] == table and recall(result, genes) > 0.98
    assert [f"genetic code {table}" in line for line in report["warnings"]] == [True] * (table != 1)
    again = align(genes.sequences, genetic_code=table)
    assert (again.rows, again.report["score"], again.report["warnings"]) == (result.rows, report["score"], [])
    assert profalign.score(result, codon=True)["parameters"]["genetic_code"] == table


def test_a_given_standard_code_holds():
    report = align(Genes(8, table=2).sequences, genetic_code=1).report
    assert report["parameters"]["genetic_code"] == 1 and (report["stop_codons"] or report["noncoding"])


def test_mitochondrial_genes_keep_or_find_their_strand():
    sequences = Genes(6, table=2).sequences
    for first in (sequences[0], reverse_complement(sequences[0])):
        result = align([first, *sequences[1:]], adjust_direction=True)
        assert bare(result.rows) == sequences and result.report["parameters"]["genetic_code"] == 2


@pytest.mark.parametrize("column", [30, 300, 585])
def test_a_stop_in_one_gene_is_named_and_changes_nothing_else(column):
    genes = Genes(8).replace(2, column, "TGA")
    result = align(genes.sequences)
    report, position = result.report, len(bare([genes.rows[2][:column]])[0]) + 1
    assert report["stop_codons"] == [{"sequence": result.names[2], "row": 2, "position": position}]
    assert report["warnings"] == [f"inner stop codons in 1 sequence: {result.names[2]!r} (base {position})"]
    assert report["parameters"]["genetic_code"] == 1 and recall(result, genes) > 0.99


TRANSCRIPTS = {
    "ends": lambda: Genes(6).with_ends(120, 150, range(6)),
    "ends of some": lambda: Genes(8, 1).with_ends(100, 100, range(3)),
    "ends of two": lambda: Genes(2).with_ends(100, 200, range(2)),
    "mitochondrial ends": lambda: Genes(6, table=2).with_ends(100, 100, range(6)),
    **{f"intron in phase {k}": lambda k=k: Genes(8, k).insert(300 + k, 80 + k, [1]) for k in range(3)},
    "intron of half": lambda: Genes(8, 2).insert(202, 200, range(4)),
    "intron of all": lambda: Genes(8).insert(200, 150, range(8)),
    "two introns and ends": lambda: Genes(6, 3).insert(400, 95, [1, 4]).insert(200, 700, [1]).with_ends(60, 60, [0, 1]),
}


@pytest.mark.parametrize("mode", ["auto", "fast"])
@pytest.mark.parametrize("kind", TRANSCRIPTS)
def test_what_does_not_code_is_found_and_aligned_as_dna(kind, mode):
    genes = TRANSCRIPTS[kind]()
    result = align(genes.sequences, mode=mode)
    report = result.report
    assert bare(result.rows) == genes.sequences and recall(result, genes) > 0.98
    assert borders(report) == genes.noncoding()
    assert not report["frameshifts"] and not report["stop_codons"] and not report["frames"]
    for row, text in enumerate(result.rows):
        outside = {at for own, start, end, _ in borders(report) if own == row for at in range(start - 1, end)}
        columns = [column for column, base in enumerate(text) if base != "-"]
        coding = [column for at, column in enumerate(columns) if at not in outside]
        assert [column % 3 for column in coding] == [0, 1, 2] * (len(coding) // 3)
    again = profalign.score(result, codon=True, mode=mode)
    assert again["score"] == pytest.approx(report["score"]) and again["noncoding"] == report["noncoding"]


@pytest.fixture(scope="module")
def genes():
    return Genes(8, 5).insert(301, 100, [1, 2, 5, 6]).with_ends(90, 90, range(8))


def test_every_command_keeps_the_parts(genes):
    first, second = align(genes.sequences[:4]), align(genes.sequences[4:])
    merged = profalign.merge(first.rows, second.rows, codon=True)
    added = profalign.add(first.rows, genes.sequences[4:], codon=True)
    for result in (merged, added, profalign.refine(merged.rows, codon=True)):
        assert borders(result.report) == genes.noncoding() and recall(result, genes) > 0.98
    for result in (merged, added):
        assert without_empty_columns(result.rows[:4]) == without_empty_columns(first.rows)


@pytest.mark.parametrize("holders", [[0, 3, 4], [0, 1, 3]])
def test_keep_length_lists_every_base_that_it_drops(genes, holders):
    given, new = align([genes.sequences[row] for row in holders]).rows, genes.sequences[5:]
    result = profalign.add(given, new, codon=True, keep_length=True)
    assert result.rows[:3] == given
    kept = bare(result.rows)
    for lost in result.report["dropped"]:
        text, at = kept[lost["row"]], lost["position"] - 1
        kept[lost["row"]] = text[:at] + lost["letters"] + text[at:]
    assert kept[3:] == new and len(bare(result.rows)[5]) > 0.95 * len(new[2])


def test_confidence_and_trimming_cover_the_parts(genes):
    sequences = ["GGCTTACGCATTGCC" + genes.sequences[0], *genes.sequences[1:]]  # bases that nothing vouches for
    whole = align(sequences, confidence=True)
    for row, marks in zip(whole.rows, whole.letter_confidence, strict=True):
        assert [mark == "." for mark in marks] == [base == "-" for base in row]
    trimmed = align(sequences, trim=0.9)
    kept = [column - 1 for column in trimmed.report["kept_columns"]]
    assert trimmed.rows == ["".join(row[column] for column in kept) for row in whole.rows]
    assert 600 < len(kept) < whole.columns and all((new - old) % 3 == 0 for new, old in enumerate(kept))


def test_places_count_the_bases_that_do_not_code():
    genes = Genes(8).replace(3, 300, "TAA").replace(4, 450, "-").with_ends(90, 90, range(8))
    report = align(genes.sequences, order="tree").report
    (stop,), (shift,) = report["stop_codons"], report["frameshifts"]
    assert [report["input_rows"][entry["row"]] for entry in (stop, shift)] == [3, 4]
    assert genes.sequences[3][stop["position"] - 1 :].startswith("TAA") and abs(stop["position"] - 391) < 10
    assert abs(shift["position"] - 541) < 15


def test_the_order_of_the_rows_changes_nothing(genes):
    assert align(genes.sequences[::-1]).rows[::-1] == align(genes.sequences).rows


@pytest.mark.parametrize("table", [27, 28, 31])
def test_without_stops_a_frame_is_found_or_called_unsure(table):
    sequences = Genes(6, table=table).sequences

    def unsure(family, **options):
        report = align(family, genetic_code=table, **options).report
        assert any("unsure" in line for line in report["warnings"]) == bool(report["unsure_frames"])
        return [entry["row"] for entry in report["unsure_frames"]]

    one_turned = [*sequences[:5], reverse_complement(sequences[5])]
    assert unsure(sequences) == unsure(sequences[:1]) == unsure(one_turned, adjust_direction=True) == []
    assert unsure(one_turned) == [5] and unsure([sequences[0][100:400]]) == [0]
    partial = align([text[100:400] for text in sequences[:1]] + [text[4:] for text in sequences], genetic_code=table)
    assert [entry["position"] for entry in partial.report["frames"]] == [3] * 7
    turned = [reverse_complement(text) for text in sequences]
    assert bare(align(turned, genetic_code=table, adjust_direction=True).rows) == sequences
    assert any("other strand" in line for line in align(turned, genetic_code=table).report["warnings"])


def test_a_kind_of_warning_comes_once_and_the_report_has_every_row():
    report = align([text[1:] for text in Genes(12).sequences]).report
    (warning,) = report["warnings"]
    assert "12 sequences" in warning and warning.endswith("and 7 more") and len(report["frames"]) == 12


@pytest.mark.parametrize("seed", range(12, 20))
def test_among_odd_rows_every_base_is_kept_and_the_output_can_be_added_to(seed):
    rng = random.Random(seed)
    count = rng.randint(2, 6)

    def some_rows():
        return rng.sample(range(count), rng.randint(0, count))

    genes = Genes(count, seed, rng.choice([1, 1, 2, 27]), rng.choice([60, 120]), rng.choice([0.02, 0.1, 0.3]))
    genes.insert(rng.randint(10, 170), rng.randint(30, 200), some_rows())
    family = genes.with_ends(rng.randint(1, 90), rng.randint(1, 90), some_rows()).sequences
    first, junk = family[0], "".join(rng.choices("ACGT", k=300))
    odd = ["", first[:2], first[:40], first[-50:], reverse_complement(first), first.lower().replace("t", "u")]
    family += rng.sample([*odd, "N" * 60, first[:90] + "NNNRY" + first[95:], junk, first], 3)
    options, half = {"codon": True, "threads": 1, "mode": rng.choice(["fast", "auto"])}, len(family) // 2
    assert bare(profalign.align(family, **options).rows) == family
    given = profalign.align(family[:half], **options).rows
    assert bare(profalign.add(given, family[half:], **options).rows) == family
