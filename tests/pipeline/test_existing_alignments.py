import random

import naive
import pytest

import profalign

OBJECTIVES = ["sp", "context", "posterior"]


def ragged_ends(sequences):
    return [sequence.ljust(max(map(len, sequences)), "-") for sequence in sequences]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_merge_keeps_both_inputs_and_every_version_agrees(objective):
    rows = profalign.align(naive.random_family(random.Random(1), 9, 70, change=0.5), mode="fast").rows
    a, b = rows[::2], rows[1::2]
    scores = []
    for space in ("quadratic", "linear"):
        for pruning in ("both", "dominance", "bound"):
            result = profalign.merge(a, b, objective=objective, space=space, pruning=pruning)
            assert naive.without_empty_columns(result.rows[: len(a)]) == naive.without_empty_columns(a)
            assert naive.without_empty_columns(result.rows[len(a) :]) == naive.without_empty_columns(b)
            assert result.report["optimal"] and result.report["bound"] == result.report["score"]
            scores.append(result.report["score"])
    assert scores == pytest.approx([profalign.score(result, objective=objective)["score"]] * len(scores))
    assert profalign.score(a + b, objective=objective)["score"] <= scores[0] + 1e-6
    for method in ("optimistic", "pessimistic"):
        report = profalign.merge(a, b, objective=objective, method=method).report
        assert not report["optimal"] and report["score"] - 1e-6 <= scores[0] <= report["bound"] + 1e-6


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_refinement_raises_the_score_until_no_split_can(objective):
    given = ragged_ends(naive.random_family(random.Random(2), 8, 50, change=0.5))
    result = profalign.refine(given, objective=objective, converge=True, polish=False, threads=1)
    before, after = (profalign.score(rows, objective=objective)["score"] for rows in (given, result))
    assert result.report["converged"] and result.report["score"] == pytest.approx(after) and after > before
    again = profalign.refine(result, objective=objective, polish=False)
    assert again.rows == result.rows and again.report["rounds"] == 1
    assert profalign.refine(given, objective=objective, converge=True, polish=False, threads=3).rows == result.rows


def test_refinement_obeys_its_limits():
    given = ragged_ends(naive.random_family(random.Random(3), 8, 50, change=0.5))
    assert profalign.refine(given, time_limit=0).rows == profalign.refine(given, rounds=0, polish=False).rows == given
    report = profalign.refine(given, rounds=1, fresh=False).report
    assert report["rounds"] == 1 and not report["converged"]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_add_keeps_the_given_columns_and_aligns_shared_insertions(objective):
    family = naive.random_family(random.Random(4), 6, 80, change=0.1)
    given = [row[:5] + "-" + row[5:] for row in profalign.align(family).rows]
    new = [family[0][:40] + "WHWCWYHWCC" + family[0][40:], family[0][:40] + "WHWCYHWCC" + family[0][40:-1] + "W"]
    result = profalign.add(given, [*new, family[2][20:50], ""], objective=objective)
    assert naive.without_empty_columns(result.rows[:6]) == naive.without_empty_columns(given)
    assert len(given[0]) + 10 <= result.columns <= len(given[0]) + 12
    assert sum(x == y != "-" for x, y in zip(*result.rows[6:8])) >= len(new[1]) - 1
    assert all(x in ("-", y) for x, y in zip(result.rows[8], result.rows[2]))
    assert result.report["score"] == pytest.approx(profalign.score(result, objective=objective)["score"])


def test_keep_length_lists_what_it_drops():
    given = {"a": "MKVLAEG-HWDERTPLKCYF", "b": "MRVLSEG-HWDEKTPIKCYF"}
    result = profalign.add(given, {"new": "MKVLAEGHWDEGGGGRTPLKCYF"}, keep_length=True, matrix="BLOSUM62")
    assert result.rows == [*given.values(), given["a"]]
    assert result.report["dropped"] == [{"sequence": "new", "row": 2, "position": 12, "letters": "GGGG"}]
    assert "dropped 4 letters" in result.report["warnings"][0]


@pytest.mark.parametrize("call", [profalign.merge, profalign.add])
def test_ragged_or_mixed_input_names_file_and_row(tmp_path, call):
    (ragged := tmp_path / "ragged.fa").write_text(">one\nMKVL\n>two\nMKV\n")
    (dna := tmp_path / "dna.fa").write_text(">gene\n" + "ACGTTGCA" * 8 + "\n")
    with pytest.raises(profalign.InputError, match=r"ragged\.fa, record 2"):
        call(ragged, ["MKVL"])
    with pytest.raises(profalign.InputError, match=r"dna\.fa, record 1"):
        call(["MKVLEFILPQ"], dna)
