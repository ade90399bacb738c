"""From a folder's LLVM module to an object file for one level of CPU."""

import sys

import llvmlite.binding as llvm

from profalign.exact.compile.machine import target_machine


def object_code(bitcode: bytes, level: str, is_for_library: bool) -> bytes:
    machine, module = target_machine(level, is_for_library), llvm.parse_bitcode(bitcode)
    module.data_layout = str(machine.target_data)  # on Windows the JIT and a library spell symbols differently
    _optimise(module, machine, speed=1, vectorise=False)  # clears away the reference counts that would block the rest
    _optimise(module, machine, speed=3, vectorise=True)
    if any(variable.name.startswith("numba.dynamic.globals") for variable in module.global_variables):
        raise TypeError("a kernel holds an address in this process, such as a large global array's; pass an argument")
    missing = [f.name for f in module.functions if f.is_declaration and f.name.startswith(("numba_", "NRT_", "_ZN"))]
    if missing:
        raise TypeError(f"a kernel needs parts of numba's runtime that memory.ll lacks: {', '.join(missing)}")
    if is_for_library and sys.platform == "win32":
        _export_entries(module)
    return machine.emit_object(module)


def _export_entries(module: llvm.ModuleRef) -> None:
    """A DLL shows only the symbols that are marked."""
    for function in module.functions:
        is_shown = function.linkage == llvm.Linkage.external and function.visibility == llvm.Visibility.default
        if is_shown and not function.is_declaration:
            function.storage_class = "dllexport"


def _optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine, speed: int, vectorise: bool) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=speed)
    tuning.loop_vectorization, tuning.loop_unrolling, tuning.slp_vectorization = vectorise, vectorise, False
    builder = llvm.create_pass_builder(machine, tuning)
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()
    passes.run(module, builder)
