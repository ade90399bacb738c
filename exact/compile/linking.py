"""The C compiler's command that makes a shared library, on each system."""

import os
import sys

from profalign.exact.compile.levels import ARM, BASELINE, MACHINE

OBJECT_SUFFIX = ".obj" if sys.platform == "win32" else ".o"
# LLVM's objects do not name the libraries that they need, as those of Microsoft's compiler do.
WINDOWS_LIBRARIES = ("msvcrt.lib", "vcruntime.lib", "ucrt.lib", "kernel32.lib")


def link_command(c_compiler: list[str], source: str, library: str) -> list[str]:
    """`source` is C or an object file. On Windows the compiler takes the flags of `cl`; elsewhere those of `cc`."""
    if sys.platform == "win32":
        python = os.path.join(sys.base_prefix, "libs", "python3t.lib" if _lacks_gil() else "python3.lib")
        return [*c_compiler, "/nologo", "/LD", "/MD", source, f"/Fe{library}", "/link", python, *WINDOWS_LIBRARIES]
    if sys.platform == "darwin":  # Python's own symbols are found when the library is loaded
        flags = ["-bundle", "-undefined", "dynamic_lookup", "-arch", "arm64" if MACHINE == ARM else "x86_64"]
    else:
        flags = ["-shared", "-fPIC", "-Wl,-z,noexecstack", *[f"-march={BASELINE}"] * (MACHINE == BASELINE)]
    return [*c_compiler, *flags, "-O1", "-o", library, source, "-lm"]


def _lacks_gil() -> bool:
    return "free-threading" in sys.version
