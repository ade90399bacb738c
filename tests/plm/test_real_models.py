"""Tests that download ESM-2. They run only with PROFALIGN_TEST_DOWNLOADS=1, as `.ci/plm` sets it."""

import os
from pathlib import Path

import numpy as np
import pytest

import profalign
from profalign.model.plm.encoder import letter_rows
from profalign.model.plm.loading import DEFAULT_MODEL, load_language_model
from simulators import partial_families as families

pytestmark = pytest.mark.skipif(not os.environ.get("PROFALIGN_TEST_DOWNLOADS"), reason="downloads a model")
MODEL = os.environ.get("PROFALIGN_TEST_MODEL", DEFAULT_MODEL)
EXAMPLE = Path(__file__).parents[2] / "data" / "example.fasta"
# The length, the identity, the rate of indels, and the rows that are made of such a gene.
PARTIAL = {
    "reads": (250, 0.8, 0.01, lambda gene: families.reads(gene, 2, 15, 60)),
    "reads of remote proteins": (200, 0.5, 0.0, lambda gene: families.reads_of_remote_genes(gene, 4, 15, 60)),
    "halves": (300, 0.8, 0.01, lambda gene: families.halves(gene, 1, 4)),
    "halves alone": (300, 0.94, 0.01, lambda gene: families.halves(gene, 0, 3)),
    "tiles": (340, 0.9, 0.01, lambda gene: families.tiles(gene, 100, 20, 2)),
}


def test_states_equal_those_of_the_transformers_library():
    transformers, torch = pytest.importorskip("transformers"), pytest.importorskip("torch")
    model, text = load_language_model(MODEL, None, lambda *_: None), profalign.read(EXAMPLE).rows[0] + "XBZUO"
    theirs, tokens = (
        transformers.EsmModel.from_pretrained(MODEL).eval(),
        transformers.AutoTokenizer.from_pretrained(MODEL),
    )
    theirs.encoder.emb_layer_norm_after = torch.nn.Identity()  # the head takes the last layer as it does the others
    with torch.no_grad():
        layers = theirs(**tokens(text, return_tensors="pt"), output_hidden_states=True).hidden_states
    expected = [torch.nn.functional.layer_norm(layers[tap], layers[tap].shape[-1:])[0, 1:-1] for tap in model.head.taps]
    states = letter_rows(model.encoder.states(np.frombuffer(text.encode(), np.uint8), model.head.taps), len(text))
    error = states - np.hstack([layer.numpy() for layer in expected])
    assert np.abs(error).max() < 0.05 and error.std() < 0.003  # the states themselves have a spread of 1


def test_opsins_share_their_retinal_lysine_and_their_disulfide_at_any_thread_count():
    one, two = (profalign.align(EXAMPLE, mode="plm", plm_model=MODEL, threads=threads) for threads in (1, 2))
    assert (one.rows, one.report["score"]) == (two.rows, two.report["score"])
    assert one.report["parameters"]["plm_model"] == MODEL and one.report["merges_proved"] == one.report["merges"]
    conserved = [column[0] for column in zip(*one.rows) if len(set(column)) == 1]
    assert conserved.count("C") >= 2 and "K" in conserved
    assert profalign.score(one, profalign.align(EXAMPLE, mode="accurate"))["Q"] > 0.85


def test_remote_globins_are_aligned_at_their_haem():
    """Sperm whale myoglobin and lupin leghaemoglobin are remote, but hold the haem by the same residues."""
    myoglobin = (
        "VLSEGEWQLVLHVWAKVEADVAGHGQDILIRLFKSHPETLEKFDRFKHLKTEAEMKASEDLKKHGVTVLTALGAILKKKGHHEAELKPLAQSHATKHKIPIKYLEFISEAII"
        "HVLHSRHPGDFGADAQGAMNKALELFRKDIAAKYKELGYQG"
    )
    leghaemoglobin = (
        "GALTESQAALVKSSWEEFNANIPKHTHRFFILVLEIAPAAKDLFSFLKGTSEVPQNNPELQAHAGKVFKLVYEAAIQLEVTGVVVTDATLKNLGSVHVSKGVADAHFPVVKE"
        "AILKTIKEVVGAKWSEELNSAWTIAYDELAIVIKKEMDDAA"
    )
    rows = profalign.align([myoglobin, leghaemoglobin], mode="plm", plm_model=MODEL).rows
    first, second = (np.flatnonzero(np.array(list(row)) != "-") for row in rows)
    for in_first, in_second in (("FDRF", "FSFL"), ("HGVT", "HAGK"), ("HATK", "HVSK")):
        assert first[myoglobin.index(in_first)] == second[leghaemoglobin.index(in_second)]


@pytest.mark.parametrize("kind", PARTIAL)
def test_partial_sequences_find_their_places(kind):
    length, identity, indel_rate, simulate = PARTIAL[kind]
    true = simulate(families.Gene(1, "protein", length, identity, indel_rate=indel_rate))
    sequences = [row.replace("-", "") for row in true]
    rows = profalign.align(sequences, mode="plm", plm_model=MODEL).rows
    assert min(families.pair_accuracy(rows, true)) >= 0.98
