"""The JIT: a folder's kernels are compiled on first use, as they would be for a wheel, and kept in the cache."""

import functools
import hashlib
import sys
from collections.abc import Callable

import llvmlite
import llvmlite.binding as llvm

from profalign.exact.compile import cache, settings
from profalign.exact.compile.levels import ARM, AVX2, BASELINE, MACHINE
from profalign.exact.compile.listeners import on_delay
from profalign.exact.compile.machine import HOST, host_features, target_machine
from profalign.exact.compile.sources import fingerprint, package_of
from profalign.exact.compile.worker import compile_folder

AVX2_FEATURES = "sse3 ssse3 sse4.1 sse4.2 popcnt cx16 sahf avx avx2 fma f16c movbe bmi bmi2 lzcnt"  # as in cpu.c


def load(folder: str, reason: str) -> Callable[[str], int]:
    """Returns a function that gives a symbol's address, and keeps the code alive."""
    machine = target_machine(cpu_level())
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine, use_lmm=True)
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_code(folder, reason)))
    engine.finalize_object()
    return engine.get_function_address


def object_code(folder: str, reason: str) -> bytes:
    name = cached_name(folder)
    if code := cache.read(name):
        return code
    with cache.sole_writer(name, lambda: _tell("waiting for another process that is compiling the kernels")):
        if code := cache.read(name):
            return code
        _tell(f"{reason}; compiling for this machine, which happens once and takes up to a minute")
        (code,) = compile_folder(folder, [cpu_level()], settings.CHECKS_BOUNDS)
        cache.write(name, code)
    return code


def cached_name(folder: str) -> str:
    cpu = (llvm.get_host_cpu_name(), host_features().flatten()) if cpu_level() == HOST else None
    key = (fingerprint(folder), sys.platform, MACHINE, cpu, llvmlite.__version__, settings.CHECKS_BOUNDS)
    digest = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
    return f"{package_of(folder).removeprefix('profalign.') or 'other'}-{digest}-{cpu_level()}.code"


@functools.cache
def cpu_level() -> str:
    """On x86-64 and Arm it is the level that the built kernels would choose, so both give the same bytes."""
    if MACHINE != BASELINE:
        return MACHINE if MACHINE == ARM or settings.WANTS_BASELINE else HOST
    features = host_features()
    has_avx2 = all(features.get(name) for name in AVX2_FEATURES.split())
    return AVX2 if has_avx2 and not settings.WANTS_BASELINE else BASELINE


def _tell(sentence: str) -> None:
    for listener in on_delay:
        listener(sentence)
