"""Which folders hold entries, and a fingerprint of everything that a folder's machine code depends on.

A folder's entries are compiled together. Machine code is stored under its fingerprint, so stale code is never found.
"""

import functools
import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

COMPILE_FOLDER = os.path.dirname(__file__)
_EXACT = os.path.dirname(COMPILE_FOLDER)  # in a checkout it is not inside the package's folder
_PACKAGE = sys.modules["profalign"].__path__[0]
_ONLY_HANDLE_CODE = {  # these find, store and call machine code, and cannot change it
    f"{name}.py"
    for name in ("boundary", "build", "built", "cache", "fallback", "linking", "listeners", "loader", "sources")
}
_DOTTED_NAME = re.compile(rb"profalign((?:\.\w+)+)(?: import (\([^)]*|.*))?")


def kernel_folders() -> list[str]:
    """Every folder of the package that holds an entry."""
    found = set()
    for root in (_PACKAGE, _EXACT):
        for folder, subfolders, _ in os.walk(root):
            subfolders[:] = [name for name in subfolders if name not in ("__pycache__", "exact", "compile")]
            if entry_files(folder):
                found.add(folder)
    return sorted(found, key=package_of)


def entry_files(folder: str) -> list[str]:
    paths = [os.path.join(folder, name) for name in sorted(os.listdir(folder)) if re.fullmatch(r"\w+\.py", name)]
    return [path for path in paths if b"\n@entry" in _read(path) or b"\n@tight_entry" in _read(path)]


def package_of(folder: str) -> str:
    """The dotted name; empty for a folder outside profalign."""
    for root, name in ((_EXACT, "profalign.exact"), (_PACKAGE, "profalign")):
        if (folder + os.sep).startswith(root + os.sep):
            return name + folder[len(root) :].replace(os.sep, ".")
    return ""


def symbol_of(function: Callable[..., Any]) -> str:
    return f"profalign_{os.path.basename(function.__code__.co_filename).removesuffix('.py')}__{function.__name__}"


@functools.cache
def fingerprint(folder: str) -> str:
    """Covers the folder's entries, the modules of profalign that they import at any depth, and the compiler."""
    waiting, seen = entry_files(folder), set()
    while waiting:
        path = waiting.pop()
        if path not in seen and not path.startswith(COMPILE_FOLDER + os.sep):
            seen.add(path)
            waiting.extend(_imported_by(path))
    named = sorted((package_of(os.path.dirname(path)), os.path.basename(path), _digest(path)) for path in seen)
    object_header = object.__basicsize__  # larger in a Python without the GIL
    return hashlib.sha256(repr((named, _compiler_digests(), object_header)).encode()).hexdigest()[:16]


@functools.cache
def _compiler_digests() -> list[str]:
    folders = (COMPILE_FOLDER, os.path.join(COMPILE_FOLDER, "compiler"))
    files = [
        (folder, name) for folder in folders for name in sorted(os.listdir(folder)) if name not in _ONLY_HANDLE_CODE
    ]
    return [_digest(os.path.join(folder, name)) for folder, name in files if re.fullmatch(r"\w+\.(py|ll)", name)]


@functools.cache
def _imported_by(path: str) -> list[str]:
    """Any mention of a module's full name counts. Relative imports are not used in this project."""
    found: list[str] = []
    for dotted, names in _DOTTED_NAME.findall(_read(path)):
        found.extend(_files_of(dotted.decode(), re.findall(r"\w+", names.decode())))
    return found


def _files_of(dotted: str, names: list[str]) -> Iterator[str]:
    parts = dotted.split(".")[1:]
    stem = os.path.join(_EXACT, *parts[1:]) if parts[0] == "exact" else os.path.join(_PACKAGE, *parts)
    if os.path.isfile(stem + ".py"):
        yield stem + ".py"
    else:
        yield from filter(os.path.isfile, [os.path.join(stem, name + ".py") for name in ["__init__", *names]])


@functools.cache
def _digest(path: str) -> str:
    return hashlib.sha256(_read(path)).hexdigest()


@functools.cache
def _read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()
