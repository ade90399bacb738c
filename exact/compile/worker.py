"""Runs the compiler in a process of its own, where it may change numba freely and no user's setting reaches it."""

import os
import pickle
import subprocess
import sys

from profalign.exact.compile.sources import fingerprint


class CompileError(OSError):
    """A folder's kernels could not be compiled."""


def compile_folder(
    folder: str, levels: list[str], checks_bounds: bool = False, is_for_library: bool = False
) -> list[bytes]:
    """An object file for each level of CPU, for the JIT or for a shared library."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["NUMBA_BOUNDSCHECK"] = str(int(checks_bounds))
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    environment["PYTHONHASHSEED"] = "0"  # the same sources give the same code
    environment["OPENBLAS_NUM_THREADS"] = "1"
    command = [sys.executable, "-P", "-m", "profalign.exact.compile.compiler", folder, fingerprint(folder)]
    command += ["library" if is_for_library else "jit", *levels]
    lifeline, held = os.pipe()  # the compiler ends when this process does, however that happens
    try:
        done = subprocess.run(command, stdin=lifeline, capture_output=True, env=environment, cwd=folder)
    finally:
        os.close(lifeline)
        os.close(held)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip() or f"the compiler ended with status {done.returncode}"
        raise CompileError(f"cannot compile the kernels in {folder}: {cause}")
    return pickle.loads(done.stdout)
