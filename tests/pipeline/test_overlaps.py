import random

import numpy as np
import pytest
from Bio.Align import PairwiseAligner

from profalign.core.family import Family
from profalign.core.options import Scoring
from profalign.overlap.local import best_local_score, scores_against_the_rest
from profalign.overlap.overlaps import Finder, find_fragments
from profalign.stages.survey import survey_family


@pytest.mark.parametrize("seed", range(20))
def test_local_scores_equal_biopythons(seed):
    draw = random.Random(seed)
    a, b = (draw.choices(range(3), k=draw.randint(1, 40)) for _ in range(2))
    aligner = PairwiseAligner(mode="local", match_score=2, mismatch_score=-1, open_gap_score=-3, extend_gap_score=-0.5)
    found = best_local_score(np.array(a, np.uint8), np.array(b, np.uint8), 3 * np.eye(3) - 1, 2.5, 0.5)
    assert found == pytest.approx(aligner.score("".join(map(str, a)), "".join(map(str, b))))


@pytest.mark.parametrize("seed", range(10))
def test_a_rows_score_against_the_rest_is_its_best_stretch(seed):
    rng = np.random.default_rng(seed)
    codes, odds = rng.integers(3, size=(4, 15), dtype=np.uint8), 0.4 + 2 * np.eye(3)
    start, places = 15 * np.arange(5), np.tile(np.arange(15, dtype=np.int32), 4)
    found = scores_against_the_rest(codes.ravel(), start, places, np.ones(4), odds, 4.0, np.inf)
    for row in range(4):
        columns = np.log(odds[codes[row], np.delete(codes, row, axis=0)].mean(axis=0))
        assert found[row] == pytest.approx(max(columns[i:j].sum() for j in range(16) for i in range(j + 1)))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("alphabet", "letters"), [("dna", "ACGT"), ("protein", "ACDEFGHIKLMNPQRSTVWY")])
def test_a_planted_fragment_is_found_where_it_was_cut(alphabet, letters, seed):
    draw = random.Random(seed)
    sources = ["".join(draw.choices(letters, k=500)) for _ in range(4)]
    source, first = draw.randrange(4), draw.randrange(380)
    part = list(sources[source][first : first + 120])
    for at in range(7, 115, 10):
        part[at] = draw.choice(letters.replace(part[at], ""))
    family = Family.of([*sources, "".join(part), "".join(draw.choices(letters, k=120))], alphabet)
    found = find_fragments(Finder.of(family), np.arange(6))
    assert (found.members.tolist(), found.sources.tolist(), found.offsets.tolist()) == ([4], [source], [first])
    assert found.identities[0] == pytest.approx(109 / 120)


@pytest.mark.parametrize(("relatedness", "lengths"), [("remote", [80]), ("close", [140, 80])])
def test_only_short_rows_of_a_remote_family_are_fragments(relatedness, lengths):
    draw, letters = random.Random(1), "ACDEFGHIKLMNPQRSTVWY"
    root = draw.choices(letters, k=200)
    rows = ["".join(draw.choice(letters) if draw.random() < 0.1 else x for x in root) for _ in range(6)]
    family = Family.of([*rows[:4], rows[4][:140], rows[5][:80]], "protein")
    survey = survey_family(family, Scoring(relatedness=relatedness))
    assert family.lengths[survey.fragments.members].tolist() == lengths
