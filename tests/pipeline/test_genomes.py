"""Long, similar sequences through the public calls, on simulations whose answer is known."""

import random

import pytest

import profalign
from profalign.stages import scout
from simulators.awkward_genomes import KINDS, halves, relatives
from simulators.genomes import Evolver, neutral_score, pair_accuracy
from simulators.partial_families import Gene


def texts(genomes):
    return [genome.text for genome in genomes]


def named(sequences):
    return {f"g{number}": sequence for number, sequence in enumerate(sequences)}


def other_strand(text):
    return text[::-1].translate(str.maketrans("ACGT", "TGCA"))


@pytest.fixture(scope="module")
def genomes():
    return relatives(Evolver(1), 6, 6000)


@pytest.mark.parametrize("kind", KINDS)
def test_awkward_genomes_come_out_right(kind):
    true = KINDS[kind](Evolver(7))
    result = profalign.align(texts(true), confidence=False, threads=1)
    assert min(pair_accuracy(result.rows, true)) >= (0.99 if "distant" in kind else 0.998)
    assert "rearranged" not in result.report


def test_the_neutral_score_by_hand():
    assert neutral_score(["ACGTTTACN", "-CG--TAGA"]) == 4 * 2 - 3 - (6 + 2 * 0.5)


def test_the_result_is_the_same_in_any_order_and_on_any_threads():
    sequences = named(texts(KINDS["partial genomes"](Evolver(2))))
    shuffled = dict(random.Random(0).sample(list(sequences.items()), len(sequences)))
    first, second = profalign.align(sequences, threads=1), profalign.align(shuffled, threads=2)
    assert dict(zip(first.names, first.rows)) == dict(zip(second.names, second.rows))


def test_a_proof_in_a_band_is_not_counted_as_whole():
    sequences = texts(relatives(Evolver(1), 4, 2400))
    banded, whole = (profalign.align(sequences, bands=bands, rounds=0).report for bands in (True, False))
    assert (banded["merges"], banded["merges_proved"], banded["merges_proved_in_band"]) == (3, 0, 3)
    assert (whole["merges"], whole["merges_proved"], whole["merges_proved_in_band"]) == (3, 3, 0)
    assert banded["score"] == pytest.approx(whole["score"])


def test_long_proteins_are_merged_in_bands():
    gene = Gene(0, "protein", 5200, 0.9, 0.03)
    report = profalign.align([gene.relative().replace("-", "") for _ in range(4)]).report
    assert report["merges_proved_in_band"] == 3


def test_merge_is_optimal_only_with_a_whole_proof(genomes):
    a, b = (profalign.align(texts(part)).rows for part in (genomes[:3], genomes[3:]))
    usual, banded, whole = (profalign.merge(a, b, bands=bands).report for bands in (None, True, False))
    assert usual["optimal"] and whole["optimal"] and usual["score"] == pytest.approx(whole["score"])
    assert banded["optimal_in_band"] and not banded["optimal"]
    assert banded["score"] <= whole["score"] + 1e-6 < banded["bound"]


def test_refine_mends_a_shifted_genome_and_score_agrees(genomes):
    rows = profalign.align(texts(genomes)).rows
    shifted = ["-----" + rows[0], *(row + "-----" for row in rows[1:])]
    result = profalign.refine(shifted, fresh=False)
    assert min(pair_accuracy(result.rows, genomes)) > 0.998
    assert profalign.score(result.rows)["score"] == pytest.approx(result.report["score"])


def test_add_keeps_the_length_and_lists_what_it_drops(genomes):
    reference = genomes[0].text
    inserted = reference[:2000] + "N" * 7 + reference[2000:]
    new = {"inserted": inserted, "deleted": reference[:1000] + reference[4000:], "read": reference[5000:5200]}
    result = profalign.add({"reference": reference}, new, keep_length=True)
    assert result.rows[:2] == [reference, reference]
    assert result.rows[2].count("-" * 3000) == 1
    assert result.rows[3] == "-" * 5000 + reference[5000:5200] + "-" * (len(reference) - 5200)
    assert result.report["dropped"] == [{"sequence": "inserted", "row": 1, "position": 2001, "letters": "N" * 7}]


def test_add_aligns_the_insertions_too(genomes):
    result = profalign.add(profalign.align(texts(genomes[:3])).rows, texts(genomes[3:]))
    assert min(pair_accuracy(result.rows, genomes)) > 0.998


def test_confidence_is_low_only_where_the_rows_are_unrelated(genomes):
    evolver = Evolver(5)
    sequences = [text[:3000] + evolver.fresh(300).text + text[3300:] for text in texts(genomes[:3])]
    confidence = profalign.align(sequences, confidence=True).column_confidence
    assert sum(confidence[:2900]) / 2900 > 0.97
    assert sum(confidence[3100:3250]) / 150 < 0.5


ODD = {
    "rotated": lambda text: text[2000:] + text[:2000],
    "inverted in part": lambda text: text[:2000] + other_strand(text[2000:3000]) + text[3000:],
    "rearranged": lambda text: text[:1000] + text[2000:4000] + text[1000:2000] + text[4000:],
    "on the other strand": other_strand,
}


@pytest.mark.parametrize("kind", ODD)
def test_an_odd_genome_is_named(genomes, kind):
    sequences = named(texts(genomes))
    sequences["g3"] = ODD[kind](sequences["g3"])
    report = profalign.align(sequences).report
    assert report["rearranged"] == ["g3"]
    assert report["warnings"][0].startswith(f"g3: {kind}")


def test_the_other_strand_is_turned_on_request(genomes):
    sequences = texts(genomes)
    turned = [other_strand(text) if row in (2, 5) else text for row, text in enumerate(sequences)]
    assert profalign.align(turned, adjust_direction=True).rows == profalign.align(sequences).rows


def test_sequences_that_share_nothing_are_named(genomes):
    sequences = named([*texts(genomes), Evolver(9).fresh(6000).text])
    assert profalign.align(sequences).report["unrelated"] == ["g6"]
    assert len(profalign.align(texts(halves(Evolver(1), 0))).report["unrelated"]) == 4


class Stop(Exception):
    pass


def test_hours_of_work_are_announced_before_they_start():
    def stop(warning):
        raise Stop(warning)

    evolver, length = Evolver(0), 1_000_000
    assert length**2 * scout.SECONDS_PER_CELL > 2 * 3600
    with pytest.raises(Stop, match=r"no anchors.*the estimate is \d+ hours"):
        profalign.align([evolver.fresh(length).text for _ in range(2)], on_warning=stop)


def test_progress_is_reported(genomes):
    seen = []
    profalign.align(texts(genomes), progress=lambda *state: seen.append(state))
    assert ("merges", 5, 5) in seen
