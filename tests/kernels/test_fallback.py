"""The JIT and its cache, and the choice between them and built code. Each case is a process on a small kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import profalign
from profalign.exact.compile import cache, levels

fcntl = pytest.importorskip("fcntl")

KERNEL = """
from profalign.exact.compile.arrays import Ints
from profalign.exact.compile.jit import entry
from profalign.toy.helper import changed

@entry
def read(numbers: Ints, index: int) -> int:
    return changed(numbers[index])
"""
HELPER = """
from profalign.exact.compile.jit import inlined

@inlined
def changed(number):
    return number + 1
"""
PROGRAM = """
import sys, numpy
from profalign.cli.progress import tell_delays
from profalign.toy.kernel import read
tell_delays()
print(read(numpy.arange(10)[:5], int(sys.argv[1])), *sorted({"numba", "llvmlite"} & set(sys.modules)))
"""
NEEDED = ("__init__.py", "__main__.py", "api/__init__.py", "api/warm.py")
can_build = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


class Install:
    """A copy of the package whose only kernel is the toy, with a cache of its own."""

    def __init__(self, root):
        self.root, self.cache, self.helper = root, root / "cache", root / "profalign" / "toy" / "helper.py"

    def settings(self, **variables):
        plain = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "PROFALIGN_"))}
        variables = plain | {"PYTHONPATH": str(self.root), "PROFALIGN_CACHE": str(self.cache)} | variables
        return {"env": variables, "cwd": self.root, "text": True, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}

    def python(self, *words, **variables):
        return subprocess.run([sys.executable, "-B", *words], timeout=300, **self.settings(**variables))

    def call(self, index=2, **variables):
        return self.python("-c", PROGRAM, str(index), **variables)

    def command(self, word, **variables):
        done = self.python("-m", "profalign", word, **variables)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    def copy(self, root):
        return Install(shutil.copytree(self.root, root / "moved"))

    def code_file(self):
        (path,) = self.cache.glob("*.code")
        return path


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """An install after its first run, and what that printed."""
    install, source = Install(tmp_path_factory.mktemp("install")), Path(profalign.__file__).parent
    package = install.root / "profalign"
    for folder in ("cli", "core", "exact/compile"):
        origin = Path(cache.__file__).parent if folder == "exact/compile" else source / folder
        shutil.copytree(origin, package / folder, ignore=shutil.ignore_patterns("libraries", "__pycache__"))
    toy = {"exact/__init__.py": "", "toy/__init__.py": "", "toy/kernel.py": KERNEL, "toy/helper.py": HELPER}
    for name, text in (toy | {name: (source / name).read_text() for name in NEEDED}).items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).write_text(text)
    (install.root / "exact.py").write_text("raise SystemExit('a module of the user was imported')")
    return install, install.call()


@pytest.fixture
def warm(compiled, tmp_path):
    return compiled[0].copy(tmp_path)


@pytest.fixture(scope="module")
def built(compiled, tmp_path_factory):
    install = compiled[0].copy(tmp_path_factory.mktemp("built"))
    shutil.rmtree(install.cache)
    done = install.python("-m", "profalign.exact.compile.build", "profalign/exact/compile/libraries")
    assert done.returncode == 0, done.stderr
    return install


def test_the_first_run_says_why_it_compiles_and_the_next_says_nothing(compiled, warm):
    first, second = compiled[1], warm.call()
    assert first.stdout == second.stdout == "3 llvmlite\n"
    assert first.stderr.count("\n") == 1 and "no built kernels; compiling" in first.stderr and second.stderr == ""
    assert "kernels: JIT (this install has no built kernels)" in warm.command("--version")
    assert warm.command("compile") == f"profalign: compiled into {warm.cache}\n"


def test_a_warm_run_takes_no_lock(warm):
    with open(f"{warm.code_file()}.lock", "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        done = warm.call()
    assert (done.stdout, done.stderr) == ("3 llvmlite\n", "")


def test_a_process_says_that_it_waits_and_then_uses_the_others_code(warm):
    path = warm.code_file()
    code = path.read_bytes()
    path.unlink()
    with open(f"{path}.lock", "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        waiter = subprocess.Popen([sys.executable, "-c", PROGRAM, "2"], **warm.settings())
        assert "waiting for another process" in waiter.stderr.readline()
        path.write_bytes(code)
    assert waiter.communicate(timeout=300) == ("3 llvmlite\n", "")


def test_an_edited_helper_is_compiled_again_whatever_numba_is_told(warm):
    warm.helper.write_text(HELPER.replace("+ 1", "+ 5"))
    done = warm.call(NUMBA_CACHE_LOCATOR_CLASSES="InTreeCacheLocator", NUMBA_CACHE_DIR=str(warm.cache))
    assert done.stdout == "7 llvmlite\n"


def test_bounds_checking_never_takes_unchecked_code(warm):
    assert warm.call(7).stdout == "8 llvmlite\n"  # past the view's end, though within its array
    assert "IndexError" in warm.call(7, NUMBA_BOUNDSCHECK="1").stderr


def test_damaged_code_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setenv("PROFALIGN_CACHE", str(tmp_path))
    cache.write("name", b"machine code")
    assert cache.read("name") == b"machine code"
    (tmp_path / "name").write_bytes((tmp_path / "name").read_bytes()[:-1])
    assert cache.read("name") is None


def test_an_unusable_cache_folder_gives_way_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setenv("PROFALIGN_CACHE", os.path.join(os.devnull, "cache"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache.root_for("name") == tmp_path / "profalign"


@can_build
def test_built_code_needs_no_compiler_and_no_cache(built):
    for variables in ({}, {"NUMBA_CPU_NAME": "generic"}):
        done = built.call(**variables)
        assert (done.stdout, done.stderr) == ("3\n", "")
    assert built.command("--version", NUMBA_CPU_NAME="generic").endswith(f"kernels: built for {levels.LEVELS[0]}\n")
    assert "nothing to compile" in built.command("compile")
    assert not built.cache.exists()


@can_build
def test_stale_built_code_never_runs(built, tmp_path):
    edited = built.copy(tmp_path)
    edited.helper.write_text(HELPER.replace("+ 1", "+ 5"))
    done = edited.call()
    assert done.stdout == "7 llvmlite\n" and "the sources changed" in done.stderr
    assert "kernels: JIT (the sources changed" in edited.command("--version")


@can_build
def test_a_library_that_does_not_load_gives_way_to_the_jit(built, compiled, tmp_path):
    damaged = built.copy(tmp_path)
    for library in damaged.root.rglob("toy-*.so"):
        library.write_bytes(b"")
    assert damaged.call(PROFALIGN_CACHE=str(compiled[0].cache)).stdout == "3 llvmlite\n"
    assert "do not load" in damaged.command("--version")


def test_the_compiler_leaves_standard_input_free_and_ends_with_its_parent():
    program = (
        "import os, time; from profalign.exact.compile.compiler.__main__ import _end_with_parent; _end_with_parent()\n"
        "print(os.path.samestat(os.fstat(0), os.stat(os.devnull)), flush=True); time.sleep(300)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as compiler:
        assert compiler.stdout.readline() == b"True\n" and compiler.poll() is None
        compiler.stdin.close()
        assert compiler.wait(60) == 1


def test_a_checkout_finds_the_solvers_beside_the_package(warm):
    shutil.move(warm.root / "profalign" / "exact", warm.root / "exact")
    assert warm.call().stdout == "3 llvmlite\n"
