"""Runs every command of this Python's profalign as a new user would: with an empty cache and a read-only home.

No command may import the compiler or write to either folder. With qemu, a CPU without AVX2 is tried too.
"""

import contextlib
import importlib.metadata
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

DATA = Path(__file__).resolve().parents[1] / "data"
PROGRAMS = sysconfig.get_path("scripts")
WITHOUT_AVX2 = ("qemu-x86_64", "-cpu", "Nehalem")  # the oldest that numpy's wheels run on
SMALL_FILES = {
    "a.fasta": ">a\nMKVLAEGHWDEKLMNPQ\n>b\nMRLSEG-HWDEKLMNPR\n",
    "b.fasta": ">c\nKVLGGGHWEKLMNPQ\n>d\nKVLAEGHWEKLM--Q\n",
    "four.fasta": ">a\nMKVLAEGHWDEKLMNPQ\n>b\nMRLSEGHWDEKLMNPR\n>c\nKVLGGGHWEKLMNPQ\n>d\nKVLAEGHWEKLMQ\n",
}
COMMANDS = (
    "profalign align example.fasta -o aligned.fasta --report report.json",
    "profalign align example.fasta --mode fast",
    "profalign align four.fasta --mode accurate --html page.html",
    "profalign align coding.fasta",
    "profalign align coding.fasta --codon",
    "profalign merge a.fasta b.fasta",
    "profalign merge a.fasta b.fasta --space linear",
    "profalign refine a.fasta",
    "profalign add aligned.fasta four.fasta",
    "profalign exact four.fasta",
    "profalign score aligned.fasta",
    "profalign view aligned.fasta",
    "profalign links links",
    "profalign compile",
    "profalign-mafft --auto four.fasta",
    "profalign-muscle -align four.fasta -output muscle.fasta",
)


def require(condition: object, complaint: str) -> None:
    if not condition:
        sys.exit(f"failed: {complaint}")


def run(command: str, emulator: tuple[str, ...] = ()) -> str:
    program, *words = command.split()
    whole = [*emulator, sys.executable, "-X", "importtime", shutil.which(program, path=PROGRAMS), *words]
    done = subprocess.run(whole, capture_output=True, encoding="utf-8", errors="replace", stdin=subprocess.DEVNULL)
    lines = done.stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines if line.startswith("import time:")}
    said = [line for line in lines if not line.startswith("import time:")]
    require(done.returncode == 0, "\n".join([f"`{command}` ended with status {done.returncode}", *said]))
    require("profalign" in imported, f"the imports of `{command}` were not recorded")
    require(not imported & {"numba", "llvmlite"}, f"`{command}` imported the compiler")
    return done.stdout


def check_files() -> None:
    names = {path.parts[0] for path in importlib.metadata.files("profalign")}
    others = {name for name in names if name not in ("profalign", "..") and not name.endswith(".dist-info")}
    require(not others, f"the install adds other names: {others}")
    require("-none-any" not in importlib.metadata.distribution("profalign").read_text("WHEEL"), "no platform tag")


def check_commands() -> None:
    require("kernels: built for" in run("profalign --version"), "the built kernels are not in use")
    listed = {line.split()[0] for line in run("profalign --help").split("Commands:\n")[1].splitlines()}
    untried = listed - {command.split()[1] for command in COMMANDS}
    require(not untried, f"commands that this script does not try: {untried}")
    for command in COMMANDS:
        run(command)
    print(f"{len(COMMANDS)} commands ran without the compiler")


def check_without_avx2() -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return
    if not shutil.which(WITHOUT_AVX2[0]):
        print("qemu is not installed, so a CPU without AVX2 was not tried")
        return
    require(run("profalign --version", WITHOUT_AVX2).endswith("built for x86-64\n"), "the baseline was not chosen")
    for command in ("profalign align four.fasta --mode accurate", "profalign exact four.fasta"):
        require(run(command, WITHOUT_AVX2) == run(command), f"`{command}` gives another alignment without AVX2")
    print("a CPU without AVX2 gave the same alignments")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(shutil.copytree(DATA, Path(scratch, "work"))):
        for name, text in SMALL_FILES.items():
            Path(name).write_text(text)
        home, cache = Path(scratch, "home"), Path(scratch, "cache")
        home.mkdir(mode=0o555)
        cache.mkdir()
        os.environ.pop("XDG_CACHE_HOME", None)
        os.environ.update(HOME=str(home), USERPROFILE=str(home), PROFALIGN_CACHE=str(cache))
        check_files()
        check_commands()
        check_without_avx2()
        written = [*home.iterdir(), *cache.iterdir()]  # root can write even to a read-only folder
        require(not written, f"files were written: {written}")


if __name__ == "__main__":
    main()
