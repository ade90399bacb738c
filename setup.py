"""Builds the kernels along with the package, and tries them. If that fails, the package notes why and uses the JIT."""

import functools
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Command, Distribution, find_packages, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build import build

LIBRARIES = Path("exact", "compile", "libraries")
REASON_FILE = "not-built.txt"  # as in exact/compile/built.py
OLDEST_PYTHON = "cp311"  # the kernels use only CPython's stable ABI
TRIAL_SECONDS = 300  # it takes under a second; this allows for an emulator


@functools.cache
def c_compiler() -> list[str] | None:
    if named := os.environ.get("CC"):
        command = [word.strip('"') for word in shlex.split(named, posix=sys.platform != "win32")]
        return command if shutil.which(command[0]) else None
    if sys.platform == "win32":
        return visual_c()
    return next(([name] for name in ("cc", "gcc", "clang") if shutil.which(name)), None)


def visual_c() -> list[str] | None:
    """Found as for any extension module. It reads its folders from the environment."""
    from distutils.ccompiler import new_compiler  # setuptools provides it

    from setuptools.errors import PlatformError

    compiler = new_compiler()
    try:
        compiler.initialize()
    except (PlatformError, AttributeError):  # none is installed; this Python is MinGW's
        return None
    os.environ["INCLUDE"] = os.pathsep.join(type(compiler).include_dirs)
    os.environ["LIB"] = os.pathsep.join(type(compiler).library_dirs)
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(compiler.cc), os.environ["PATH"]])
    return [compiler.cc]


def failure_of(root: Path, module: str, *words: str, seconds: int | None = None, **variables: str) -> str | None:
    """Runs a module of the package in `root`. If that fails, returns its last line."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "PROFALIGN_"))}
    environment |= {"PYTHONSAFEPATH": "", **variables}
    command = [sys.executable, "-m", f"profalign.{module}", *words]
    try:
        done = subprocess.run(command, cwd=root, env=environment, stderr=subprocess.PIPE, timeout=seconds)
    except subprocess.TimeoutExpired:
        return f"no answer in {seconds} s"
    if not done.returncode:
        return None
    said = done.stderr.decode("ascii", "backslashreplace").strip()
    print(said, file=sys.stderr)
    return said.splitlines()[-1] if said else f"it ended with status {done.returncode}"


def build_and_try(root: Path, output: Path) -> str | None:
    """Returns why the kernels cannot be used, if so."""
    if (command := c_compiler()) is None:
        return "there was no C compiler"
    if failure := failure_of(root, "exact.compile.build", str(output.resolve()), *command):
        return f"the build failed: {failure}"
    for cpu in ("", "generic"):  # this machine's level, and the oldest
        if failure := failure_of(root, "api.trial", seconds=TRIAL_SECONDS, NUMBA_CPU_NAME=cpu):
            return f"they failed their trial: {failure}"
    return None


class BuildKernels(Command):
    description = "compile the kernels into shared libraries"
    editable_mode = False

    def initialize_options(self) -> None:
        self.build_lib = ""

    def finalize_options(self) -> None:
        self.build_lib = self.get_finalized_command("build_py").build_lib

    def run(self) -> None:
        root = Path() if self.editable_mode else Path(self.build_lib)
        output = LIBRARIES if self.editable_mode else root / "profalign" / LIBRARIES
        if reason := build_and_try(root, output):
            self.warn(f"the kernels will be compiled on first use, since {reason}")
            shutil.rmtree(output, ignore_errors=True)
            output.mkdir(exist_ok=True)
            (output / REASON_FILE).write_text(reason, encoding="utf-8")
        if not self.editable_mode:
            for bytecode in list(root.rglob("__pycache__")):
                shutil.rmtree(bytecode)


class Build(build):
    sub_commands = [*build.sub_commands, ("build_kernels", None)]  # noqa: RUF012

    def run(self) -> None:
        shutil.rmtree(Path(self.build_lib, "profalign"), ignore_errors=True)  # an earlier build's files would ship
        super().run()


class Package(Distribution):
    def has_ext_modules(self) -> bool:
        return c_compiler() is not None


class Wheel(bdist_wheel):
    def finalize_options(self) -> None:
        has_stable_abi = not sysconfig.get_config_var("Py_GIL_DISABLED")
        self.py_limited_api = OLDEST_PYTHON if c_compiler() and has_stable_abi else False
        super().finalize_options()


# `exact/` is installed as `profalign.exact`.
solvers = ["profalign.exact", *(f"profalign.exact.{name}" for name in find_packages("exact"))]
setup(
    packages=find_packages(include=["profalign", "profalign.*"]) + solvers,
    package_dir={"profalign": "profalign", "profalign.exact": "exact"},
    distclass=Package,
    cmdclass={"build": Build, "build_kernels": BuildKernels, "bdist_wheel": Wheel},
)
