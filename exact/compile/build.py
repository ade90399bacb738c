"""Builds every kernel into shared libraries, for `setup.py`: `python -m profalign.exact.compile.build OUT CC...`."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from profalign.exact.compile.built import CPU_PROBE, library_name
from profalign.exact.compile.levels import LEVELS
from profalign.exact.compile.linking import OBJECT_SUFFIX, link_command
from profalign.exact.compile.sources import COMPILE_FOLDER, entry_files, kernel_folders
from profalign.exact.compile.worker import CompileError, compile_folder

MOST_COMPILERS = 4  # each takes some 400 MiB, and the largest folder decides the time


def build(output: Path, c_compiler: list[str]) -> None:
    """Libraries in `output` that match the sources are kept, and all others removed."""
    output.mkdir(parents=True, exist_ok=True)
    folders = sorted(kernel_folders(), key=lambda folder: -sum(map(os.path.getsize, entry_files(folder))))
    wanted = {CPU_PROBE, *(library_name(folder, level) for folder in folders for level in LEVELS)}
    for path in output.iterdir():
        if path.name not in wanted:
            with contextlib.suppress(PermissionError):  # Windows keeps one that is loaded; its name is never asked for
                path.unlink()
    # First, so that a C compiler that does not work costs no time.
    _link(c_compiler, "cpu.c", Path(COMPILE_FOLDER, "cpu.c").read_bytes(), output / CPU_PROBE)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with ThreadPoolExecutor(min(cores, MOST_COMPILERS)) as pool:
        list(pool.map(lambda folder: _build_folder(folder, output, c_compiler), folders))


def _build_folder(folder: str, output: Path, c_compiler: list[str]) -> None:
    if levels := [level for level in LEVELS if not (output / library_name(folder, level)).exists()]:
        for level, code in zip(levels, compile_folder(folder, levels, is_for_library=True)):
            _link(c_compiler, f"kernels{OBJECT_SUFFIX}", code, output / library_name(folder, level))


def _link(c_compiler: list[str], name: str, content: bytes, library: Path) -> None:
    """In a folder of its own, since Microsoft's compiler leaves other files where it works."""
    program = os.path.abspath(shutil.which(c_compiler[0]) or "")
    if not os.path.isfile(program):
        raise CompileError(f"the C compiler {c_compiler[0]} was not found")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, name).write_bytes(content)
        command = link_command([program, *c_compiler[1:]], name, library.name)
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
        if done.returncode:
            print(done.stdout + done.stderr, file=sys.stderr)
            raise CompileError(f"{c_compiler[0]} ended with status {done.returncode} on {library.name}")
        unfinished = shutil.move(Path(scratch, library.name), library.with_suffix(".part"))
    try:
        os.replace(unfinished, library)
    except PermissionError:  # on Windows, the probe that a running program has loaded
        os.unlink(unfinished)


if __name__ == "__main__":
    try:
        build(Path(sys.argv[1]), sys.argv[2:] or ["cc"])
    except OSError as error:
        sys.exit(str(error))
