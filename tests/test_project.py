"""The import directions hold, and the manual's examples run."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A module may import its own layer and those before it.
LAYERS = [
    "errors version",
    "alphabet options formats records alignment nucleotides runner layout family cluster accuracy",
    "tree view",
    "scoring.network scoring.model scoring.matrices scoring.schemes scoring.defaults",
    "posterior",
    "scoring",
    "stages.subtrees stages.progressive stages.checkpoint",
    "stages.prepare",
    "stages.refine stages.add stages.confidence",
    "stages.blocks stages.collapse stages.polish stages.solve",
    "stages",
    "api __init__ view.annotate",
    "cli __main__",
    "hosts",
]
LAYER_OF = {name: index for index, names in enumerate(LAYERS) for name in names.split()}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(parts):
    return LAYER_OF.get(".".join(parts[:2]), LAYER_OF.get(parts[0] if parts else "", LAYER_OF["__init__"]))


def test_the_solvers_import_only_numpy_and_numba():
    allowed = {"exact", "numpy", "numba", "llvmlite", *sys.stdlib_module_names}
    assert {name.split(".")[0] for path in (ROOT / "exact").rglob("*.py") for name in imports(path)} <= allowed


def test_no_module_imports_a_later_layer():
    backwards = [
        (str(path), name)
        for path in (ROOT / "profalign").rglob("*.py")
        for name in imports(path)
        if name.split(".")[0] == "profalign"
        and layer(name.split(".")[1:]) > layer(path.relative_to(ROOT / "profalign").with_suffix("").parts)
    ]
    # A notebook asks the alignment itself for its picture.
    assert backwards == [(str(ROOT / "profalign" / "alignment.py"), "profalign.view.notebook.render")]


def test_scripts_use_only_the_public_interface():
    names = {name for path in (ROOT / "scripts").rglob("*.py") for name in imports(path)}
    assert [name for name in names if name.startswith(("exact", "profalign."))] == []


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


PAGES = [p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if examples(p, "(?:python|console)")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    lines = [line[2:] for block in examples(page, "console") for line in block.splitlines() if line.startswith("$ ")]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command in (["bash", "-ec", "\n".join(lines)], [sys.executable, "-c", "\n".join(examples(page, "python"))]):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
