"""What release cb0f2b6 stored still opens. It wrote or scored all in `stored/` but `ee4db60/`; never remake it."""

import json
import shutil
from pathlib import Path

import pytest

import profalign
from profalign.cli import commands

STORED = Path(__file__).with_name("stored")
REPORT = json.loads((STORED / "report.json").read_text())


@pytest.mark.parametrize("mode", ["fast", "auto"])
def test_a_version_1_checkpoint_is_reused_and_rescored_but_proves_nothing(mode, tmp_path):
    folder = shutil.copytree(STORED / f"checkpoint-{mode}", tmp_path / "checkpoint")
    for attempt in range(2):
        result = profalign.align(STORED / "family.fasta", mode=mode, checkpoint=folder)
        report = result.report
        stored = {"fast": 69, "auto": 54}[mode]
        assert report["merges_resumed"] == (69 if attempt else stored)
        assert (report["merges"], report["merges_proved"]) == (69, 69 - stored)
        assert report["score"] == pytest.approx(profalign.score(result, mode=mode)["score"])
    if mode == "fast":
        assert result.rows == profalign.read(STORED / "fast.fasta").rows


def test_a_version_1_report_is_shown(tmp_path):
    words = ["view", STORED / "fast.fasta", "--certificate", STORED / "report.json", "--html", tmp_path / "page"]
    commands.main([*map(str, words), "--no-estimate"], standalone_mode=False)
    assert f"{REPORT['score']:,.2f}" in (page := (tmp_path / "page").read_text()) and "69 of 69 merges" in page


def test_a_version_1_model_gives_the_same_score():
    whole_rows = profalign.read(STORED / "fast.fasta").rows[:70]
    report = profalign.score(whole_rows, model=STORED / "model.npz", objective="context", weights="none")
    assert report["score"] == pytest.approx(json.loads((STORED / "model-score.json").read_text())["score"], rel=1e-6)
