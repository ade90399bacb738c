"""Solvers and scripts import only what they should, and the manual's examples run."""

import ast
import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import profalign
from subcommands import dispatch, summaries

ROOT = Path(__file__).parents[1]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_solvers_import_only_numpy_and_numba():
    names = {name for path in (ROOT / "exact").rglob("*.py") for name in imports(path)}
    others = {name.split(".")[0] for name in names if not name.startswith("profalign.exact.")}
    assert others <= {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}


def test_the_checkout_needs_no_symbolic_link():
    assert [path for folder in ("profalign", "exact") for path in (ROOT / folder).rglob("*") if path.is_symlink()] == []


def test_simulators_and_shared_measuring_use_only_the_public_interface():
    """Training, and a benchmark of one stage, need what the product's own passes give."""
    paths = [*ROOT.glob("scripts/simulators/*.py"), *ROOT.glob("scripts/benchmark/shared/*.py")]
    assert (
        paths and [name for path in paths for name in imports(path) if name.startswith(("exact", "profalign."))] == []
    )


def script(*words):
    return subprocess.run([sys.executable, *words], cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize("name", summaries(ROOT / "scripts" / "benchmark"))
def test_a_benchmark_imports_and_has_help(name, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["benchmark", name, "--help"])
    with pytest.raises(SystemExit, match="0"):
        dispatch(ROOT / "scripts" / "benchmark")
    assert f"usage: benchmark {name}" in capsys.readouterr().out


def test_a_benchmark_measures_a_simulated_set(tmp_path):
    for folder in ("in", "ref"):
        (tmp_path / folder).mkdir()
    script("scripts/simulators", "families", "5", "-o", tmp_path / "in" / "a", "--alignment", tmp_path / "ref" / "a")
    row = script("scripts/benchmark", "accuracy", tmp_path, "--tools=--mode fast").stdout.splitlines()[-1].split(" | ")
    assert row[1:3] == ["1", "--mode fast"] and 0.5 < float(row[3]) <= 1
    refused = script("scripts/benchmark", "accuracy", tmp_path / "missing", "--tools=--mode fast")
    assert refused.returncode == 2 and refused.stderr.count("\n") == 1


def test_every_quoted_subcommand_exists():
    pages = [ROOT / "README.md", *ROOT.glob("d*/*.md"), *ROOT.glob("[eps]*/**/*.py")]
    quoted = {pair for page in pages for pair in re.findall(r"(?:`|python )scripts/(\w+) (\w+)", page.read_text())}
    known = {folder: {"SUBCOMMAND", *summaries(ROOT / "scripts" / folder)} for folder, _ in quoted}
    assert quoted and [(folder, name) for folder, name in quoted if name not in known[folder]] == []


@pytest.mark.parametrize("name", [name for name in profalign.__all__ if name.islower() and name[0] != "_"])
def test_a_public_call_has_an_example_that_runs(name):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(getattr(profalign, name)):
        runner.run(example)
    assert runner.tries and not runner.failures


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


PAGES = [p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if examples(p, "(?:python|console)")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    lines = [line[2:] for block in examples(page, "console") for line in block.splitlines() if line.startswith("$ ")]
    if any("FastTree" in line for line in lines) and not shutil.which("FastTree"):
        pytest.skip("needs FastTree")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command in (["bash", "-ec", "\n".join(lines)], [sys.executable, "-c", "\n".join(examples(page, "python"))]):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
