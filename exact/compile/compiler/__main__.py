"""`python -m profalign.exact.compile.compiler FOLDER FINGERPRINT jit|library LEVEL...` pickles object files."""

import gc
import importlib
import os
import pickle
import sys
import threading
from collections.abc import Iterator

from profalign.exact.compile.jit import Entry
from profalign.exact.compile.sources import entry_files, fingerprint, package_of


def main(folder: str, expected: str, use: str, *levels: str) -> None:
    _end_with_parent()
    gc.disable()  # collecting would take a fifth of the time, in a process that lives for seconds
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    if fingerprint(folder) != expected:
        sys.exit("they were edited after this program started")
    entries = list(_entries(folder))

    from profalign.exact.compile.compiler.backend import object_code
    from profalign.exact.compile.compiler.frontend import translate

    bitcode = translate(entries)
    output.write(pickle.dumps([object_code(bitcode, level, use == "library") for level in levels]))
    output.flush()
    os._exit(0)


def _end_with_parent() -> None:
    """The parent holds the other end of standard input.

    The pipe is moved away before a thread waits on it. On Windows a library that is being loaded, such as SciPy's BLAS,
    asks about standard input, and would hang behind the pending read (numpy's issue 24290).
    """
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _entries(folder: str) -> Iterator[Entry]:
    package = package_of(folder)
    if not package:
        sys.path.insert(0, folder)
    for path in entry_files(folder):
        name = os.path.basename(path).removesuffix(".py")
        module = importlib.import_module(f"{package}.{name}" if package else name)
        for value in dict.fromkeys(value for value in vars(module).values() if isinstance(value, Entry)):
            if value.function.__module__ == module.__name__:
                yield value


if __name__ == "__main__":
    main(*sys.argv[1:])
