"""Fragments, tiles, repeats and strangers, on simulated families whose answer is known."""

import random
import re

import naive
import pytest

import profalign
from simulators import partial_families as families
from simulators.partial_families import Gene

MODES = ["fast", "auto", "accurate"]
KINDS = {
    "reads": ("dna", 600, 0.94, lambda gene: families.reads(gene, 3, 20, 120)),
    "many reads of one gene": ("dna", 600, 0.94, lambda gene: families.reads(gene, 1, 300, 100)),
    "reads alone": ("dna", 600, 0.94, lambda gene: families.reads(gene, 0, 80, 150)),
    "protein fragments": ("protein", 250, 0.8, lambda gene: families.reads(gene, 2, 15, 60)),
    "fragments of remote proteins": ("protein", 200, 0.5, lambda gene: families.reads_of_remote_genes(gene, 4, 15, 60)),
    "halves": ("dna", 600, 0.94, lambda gene: families.halves(gene, 1, 4)),
    "halves alone": ("dna", 600, 0.94, lambda gene: families.halves(gene, 0, 3)),
    "protein halves alone": ("protein", 300, 0.94, lambda gene: families.halves(gene, 0, 3)),
    "tiles": ("dna", 1260, 0.94, lambda gene: families.tiles(gene, 300, 60)),
    "protein tiles": ("protein", 340, 0.9, lambda gene: families.tiles(gene, 100, 20, 2)),
    "two reads": ("dna", 900, 0.94, lambda gene: families.tiles(gene, 480, 60)),
}


def aligned(true, **options):
    return profalign.align([row.replace("-", "") for row in true], confidence=False, **options)


def inner_gaps(row):
    return [match.span() for match in re.finditer(r"(?<=[A-Z])-+(?=[A-Z])", row)]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", KINDS)
def test_partial_sequences_find_their_places(kind, mode):
    alphabet, length, identity, simulate = KINDS[kind]
    gene = Gene(MODES.index(mode), alphabet, length, identity, indel_rate=0.0 if "remote" in kind else 0.01)
    true = simulate(gene)
    gene.draw.shuffle(true)
    result = aligned(true, mode=mode)
    assert min(families.pair_accuracy(result.rows, true)) >= 0.98
    assert ("unrelated" in result.report) == ("halves alone" in kind)
    assert result.report["score"] == pytest.approx(profalign.score(result, mode=mode)["score"])


def test_refine_leaves_partial_sequences_in_their_places():
    true = families.halves(Gene(1, "dna", 400, 0.94), 1, 4)
    assert min(families.pair_accuracy(profalign.refine(true, converge=True).rows, true)) >= 0.99


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("alphabet", "unit"), [("dna", "A"), ("dna", "CA"), ("dna", "GATA"), ("protein", "Q")])
@pytest.mark.parametrize("identity", [0.95, 0.99], ids=["merged", "some are copies"])
def test_a_repeats_length_is_one_gap_at_the_same_edge(alphabet, unit, identity, mode):
    true = families.repeats(Gene(len(unit), alphabet, 120, identity), unit, 14)
    gaps = [inner_gaps(row) for row in aligned(true, mode=mode).rows]
    assert gaps == [inner_gaps(row) for row in true]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("alphabet", "identity"), [("dna", 0.94), ("dna", 0.88), ("protein", 0.9), ("protein", 0.65)])
def test_unknown_runs_add_no_columns(alphabet, identity, mode):
    true = families.unknown_runs(Gene(3, alphabet, 400, identity), 8)
    assert aligned(true, mode=mode).rows == true


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("identity", [0.95, 0.8])
def test_a_skipped_exon_is_one_gap(identity, mode):
    true = families.isoforms(Gene(4, "protein", 240, identity), 8)
    assert [len(inner_gaps(row)) for row in aligned(true, mode=mode).rows] == [0, 1] * 4


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("alphabet", "identity"), [("dna", 0.94), ("protein", 0.94), ("protein", 0.4)])
def test_a_stranger_is_named(alphabet, identity, mode):
    gene = Gene(5, alphabet, 200, identity)
    family = {f"kin{k}": gene.relative() for k in range(6)}
    assert not profalign.align(family, mode=mode).report["warnings"]
    report = profalign.align(family | {"odd one": gene.random_letters(190)}, mode=mode).report
    assert report["unrelated"] == ["odd one"] and "odd one" in report["warnings"][0]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("count", "change"), [(7, 0.6), (130, 0.5), (30, 0.03)])
def test_the_order_of_the_input_changes_nothing(count, change, mode):
    draw = random.Random(count)
    family = naive.random_family(draw, count, 60, change=change)
    family += [family[0], family[1][10:40], family[2][:25] + "W"]
    named = [(f"s{k}", sequence) for k, sequence in enumerate(family)]
    first = profalign.align(dict(named), mode=mode)
    draw.shuffle(named)
    second = profalign.align(dict(named), mode=mode)
    assert second.names == [name for name, _ in named]
    assert dict(zip(first.names, first.rows)) == dict(zip(second.names, second.rows))
    assert (first.report["score"], first.column_confidence) == (second.report["score"], second.column_confidence)
