"""Release ee4db60 wrote everything in `stored/ee4db60`, with `interface.py` for its interface. Never remake it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from release import interface

import profalign
from profalign.cli import commands

STORED = Path(__file__).with_name("stored") / "ee4db60"
REMOTE, CLOSE, TINY = STORED.parent / "family.fasta", STORED / "close.fasta", STORED / "tiny-esm"
PLM = {"mode": "plm", "plm_model": TINY, "plm_head": TINY / "head.npz"}
OFFERED = json.loads((STORED / "interface.json").read_text())
RUNS = {
    "fast": (REMOTE, {"mode": "fast"}),
    "auto": (REMOTE, {}),
    "close-fast": (CLOSE, {"mode": "fast"}),
    "close-auto": (CLOSE, {}),
    "plm": (REMOTE, PLM | {"clades": 4}),
}


def stored_merges(folder):
    return sum(len(np.load(file)["merges"]) for file in folder.glob("subtree-*.npz"))


@pytest.mark.parametrize("run", RUNS)
def test_a_version_2_checkpoint_is_reused(run, tmp_path):
    source, options = RUNS[run]
    folder = shutil.copytree(STORED / f"checkpoint-{run}", tmp_path / "checkpoint")
    stored = stored_merges(folder)
    result = profalign.align(source, checkpoint=folder, **options)
    # A default may move the cut between the clades, and with it the merges that a checkpoint serves.
    assert result.report["merges_resumed"] >= (stored if options.get("mode") == "fast" else stored / 2) > 0
    assert [row.replace("-", "") for row in result.rows] == profalign.read(source).rows
    assert result.report["score"] == pytest.approx(profalign.score(result, **options)["score"])
    assert profalign.align(source, checkpoint=folder, **options).rows == result.rows


def test_stored_embeddings_are_reused(tmp_path, monkeypatch):
    from profalign.model.plm.head import Head

    embedded, read = [], Head.read
    monkeypatch.setattr(Head, "read", lambda *arguments: embedded.append(1) or read(*arguments))
    source, options = RUNS["plm"]
    folder = shutil.copytree(STORED / "checkpoint-plm", tmp_path / "checkpoint")
    profalign.align(source, checkpoint=shutil.copytree(folder, tmp_path / "copy"), **options)
    with_them = len(embedded)
    for file in folder.glob("embedded-*.npz"):
        file.unlink()
    embedded.clear()
    profalign.align(source, checkpoint=folder, **options)
    assert with_them < len(embedded)


def test_a_version_1_head_gives_the_same_outputs():
    from profalign.model.plm.loading import load_language_model

    model = load_language_model(TINY, TINY / "head.npz", lambda *_: None)
    texts = {row.encode() for row in profalign.read(REMOTE).rows}
    outputs = [model.head.read(model.encoder, np.frombuffer(text, np.uint8), lambda: None) for text in texts]
    stored = [np.load(file)["outputs"] for file in (STORED / "checkpoint-plm").glob("embedded-*.npz")]
    assert stored
    for old in stored:
        assert any(new.shape == old.shape and np.allclose(new, old, atol=1e-3) for new in outputs)


def test_its_report_and_tree_are_shown(tmp_path):
    words = ["view", STORED / "auto.fasta", "--certificate", STORED / "report.json", "--tree", STORED / "tree.nwk"]
    commands.main([*map(str, words), "--html", str(tmp_path / "page"), "--no-estimate"], standalone_mode=False)
    score, page = json.loads((STORED / "report.json").read_text())["score"], (tmp_path / "page").read_text()
    assert f"{score:,.2f}" in page and "69 of 69 merges" in page


@pytest.fixture(scope="module")
def today():
    return interface.describe(TINY)


@pytest.mark.parametrize("kind", ["names", "attributes", "options"])
def test_its_names_remain(kind, today):
    assert set(OFFERED[kind]) - set(today[kind]) == set()


@pytest.mark.parametrize("call", OFFERED["calls"])
def test_a_call_takes_its_arguments(call, today):
    old, new = OFFERED["calls"][call], today["calls"][call]
    assert new["positional"][: len(old["positional"])] == old["positional"]
    assert set(old["named"]) <= {*new["named"], *today["options"]} and set(new["required"]) <= set(old["required"])


@pytest.mark.parametrize("command", OFFERED["flags"])
def test_a_command_takes_its_flags_and_their_choices(command, today):
    for flag, old in OFFERED["flags"][command].items():
        new = today["flags"][command][flag]
        assert new == old or (isinstance(old, list) and (new == "value" or set(old) <= set(new))), flag


@pytest.mark.parametrize("call", OFFERED["reports"])
def test_a_report_has_its_keys(call, today):
    assert set(OFFERED["reports"][call]) - set(today["reports"][call]) == set()
