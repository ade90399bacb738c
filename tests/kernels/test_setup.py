"""What a build does when it cannot make working kernels, and the commands that it would run on other systems."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import profalign
from profalign.api import trial
from profalign.exact.compile import linking

ROOT = Path(__file__).parents[2]
BUILD = "from setuptools import build_meta; build_meta.build_wheel('dist')"


@pytest.mark.skipif(not (ROOT / "setup.py").exists() or os.name != "posix", reason="needs a checkout, and `false`")
@pytest.mark.parametrize(
    ("compiler", "reason"),
    [
        ("no-such-compiler", "there was no C compiler"),
        ("false", "the build failed: false ended with status 1 on cpu.so"),
        ("cc", "they failed their trial: a wrong alignment"),
    ],
)
def test_a_wheel_without_working_kernels_says_why(compiler, reason, tmp_path):
    """On a copy of the package that has no kernels, so that nothing takes long."""
    pytest.importorskip("setuptools", minversion="77")
    if compiler == "cc" and not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    unwanted = shutil.ignore_patterns("libraries", "__pycache__")
    for folder in ("profalign/core", "exact/compile"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=unwanted)
    for name in ("setup.py", "pyproject.toml", "README.md", "profalign/__init__.py", "exact/__init__.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    (api := tmp_path / "profalign" / "api").mkdir()
    (api / "__init__.py").touch()
    (api / "trial.py").write_text("raise SystemExit('a wrong alignment')")
    settings = {"env": os.environ | {"CC": compiler, "PYTHONPATH": ""}, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", BUILD], cwd=tmp_path, **settings)
    assert done.returncode == 0 and reason in done.stdout + done.stderr, done.stderr
    with zipfile.ZipFile(*(tmp_path / "dist").iterdir()) as wheel:
        assert not [name for name in wheel.namelist() if name.endswith((".so", ".pyc"))]
        wheel.extractall(tmp_path / "installed")
    program = "from profalign.exact.compile import built; built.load('.')"
    settings["env"] = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "PROFAL"))}
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path / "installed", **settings)
    assert done.stderr.endswith(f"this install has no built kernels, since {reason}\n")


def test_the_trial_passes_right_alignments_and_names_a_wrong_one(monkeypatch):
    monkeypatch.setattr(trial, "unbuilt_folders", dict)
    assert trial.complaint() is None
    monkeypatch.setattr(profalign, "solve", lambda sequences, **_: profalign.Alignment(["a"], [sequences[0]]))
    assert trial.complaint() == "`exact` gave a wrong alignment"
    monkeypatch.setattr(trial, "unbuilt_folders", lambda: {"tree": "they do not load"})
    assert trial.complaint() == "they do not load"


@pytest.mark.parametrize(
    ("system", "machine", "needed", "refused"),
    [
        ("linux", "aarch64", "-shared", "-march"),
        ("darwin", "aarch64", "-undefined dynamic_lookup -arch arm64", "-Wl,-z"),
        ("win32", "x86-64", "python3.lib", "-lm"),
    ],
)
def test_each_linker_gets_only_flags_that_it_knows(system, machine, needed, refused, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        patch.setattr(sys, "base_prefix", "python")
        patch.setattr(linking, "MACHINE", machine)
        command = " ".join(linking.link_command(["cc"], "in", "out"))
    assert needed in command and refused not in command
