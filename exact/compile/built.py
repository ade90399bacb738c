"""The kernels that were built with the package: a shared library for each folder and each level of CPU."""

import ctypes
import functools
import os
import sys
from collections.abc import Callable

from profalign.exact.compile import settings
from profalign.exact.compile.levels import AVX2, LEVELS
from profalign.exact.compile.sources import COMPILE_FOLDER, fingerprint, package_of

BUILT_FOLDER = os.path.join(COMPILE_FOLDER, "libraries")
SUFFIX = ".dll" if sys.platform == "win32" else ".so"
CPU_PROBE = f"cpu{SUFFIX}"
REASON_FILE = "not-built.txt"  # setup.py leaves it in place of the libraries


class NotBuilt(Exception):
    """Says why there is no built code to run."""


def library_name(folder: str, level: str) -> str:
    return f"{package_of(folder).removeprefix('profalign.')}-{fingerprint(folder)}-{level}{SUFFIX}"


@functools.cache
def cpu_level() -> str:
    probe = ctypes.CDLL(os.path.join(BUILT_FOLDER, CPU_PROBE))
    return AVX2 if probe.is_x86_64_v3() and not settings.WANTS_BASELINE else LEVELS[0]


def load(folder: str) -> Callable[[str], int]:
    """Returns a function that gives a symbol's address."""
    if settings.CHECKS_BOUNDS or settings.IGNORES_BUILT:
        raise NotBuilt("NUMBA_BOUNDSCHECK is set" if settings.CHECKS_BOUNDS else "PROFALIGN_JIT is set")
    if not os.path.exists(os.path.join(BUILT_FOLDER, CPU_PROBE)):
        raise NotBuilt(f"this install has no built kernels{_noted_reason()}")
    try:
        path = os.path.join(BUILT_FOLDER, library_name(folder, cpu_level()))
        if not os.path.exists(path):
            raise NotBuilt("the sources changed after the kernels were built")
        library = ctypes.CDLL(path)
    except OSError as error:
        raise NotBuilt(f"the built kernels do not load: {error}") from None
    return lambda symbol: ctypes.cast(library[symbol], ctypes.c_void_p).value or 0


def _noted_reason() -> str:
    try:
        with open(os.path.join(BUILT_FOLDER, REASON_FILE), encoding="utf-8") as file:
            return f", since {file.read()}"
    except OSError:
        return ""
