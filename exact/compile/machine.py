"""LLVM's description of the CPU that code is made for."""

import llvmlite.binding as llvm

from profalign.exact.compile.levels import AVX2, BASELINE

HOST = "host"


def target_machine(level: str, is_for_library: bool = False) -> llvm.TargetMachine:
    """`level` is one of `levels.LEVELS`, or HOST."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple = llvm.get_process_triple()
    cpu, features = (level if level in (BASELINE, AVX2) else ""), ""  # no name means the oldest of its kind
    if level == HOST:
        cpu, features = llvm.get_host_cpu_name(), host_features().flatten()
    target = llvm.Target.from_triple(triple)
    if is_for_library or (triple.startswith("x86_64") and "linux" in triple):  # there the JIT takes the same object
        return target.create_target_machine(cpu, features, opt=3, reloc="pic", codemodel="small")
    return target.create_target_machine(cpu, features, opt=3, jit=True)


def host_features() -> llvm.targets.FeatureMap:
    try:
        return llvm.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on some systems
        return llvm.targets.FeatureMap()
