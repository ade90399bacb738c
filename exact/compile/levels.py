"""The levels of CPU that code is made for on this kind of machine."""

import os
import sys

BASELINE, AVX2, ARM = "x86-64", "x86-64-v3", "aarch64"
_OTHER_NAMES = {"x86_64": BASELINE, "amd64": BASELINE, "arm64": ARM}


def _machine() -> str:
    """That of this process. Under emulation on Windows, `platform.machine` gives the computer's."""
    if sys.platform == "win32":
        name = "arm64" if "(ARM64)" in sys.version else "amd64"
    else:
        name = os.uname().machine
    return _OTHER_NAMES.get(name, name)


MACHINE = _machine()
LEVELS = (BASELINE, AVX2) if MACHINE == BASELINE else (MACHINE,)  # the oldest first
