"""From entries to one LLVM module that is the same for every CPU. Each kernel is translated once."""

import functools
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.extending import typeof_impl

from profalign.exact.compile.compiler import internals
from profalign.exact.compile.compiler.instructions import define_instructions
from profalign.exact.compile.compiler.wrapper import numba_type, wrapper_module
from profalign.exact.compile.jit import Entry, Kernel
from profalign.exact.compile.signature import signature_of
from profalign.exact.compile.sources import symbol_of

RUNTIME_FILES = ("memory.ll", "python.ll")
WORD_BYTES = 8
KEPT_BY_NAME = ("NRT_incref", "NRT_decref")  # numba's pass that removes reference counts looks for these


def translate(entries: list[Entry]) -> bytes:
    """Bitcode that exports one symbol for each entry."""
    internals.translate_only()
    define_instructions()
    typeof_impl.register(Kernel)(lambda kernel, _: types.Dispatcher(_dispatcher(kernel)))

    compiled, parts = [], [_runtime(name) for name in RUNTIME_FILES]
    for entry in entries:
        signature = signature_of(entry.function)
        arguments = tuple(map(numba_type, signature.arguments.items))
        compiled.append(internals.compile_for(_dispatcher(entry), arguments))
        parts.append(str(wrapper_module(symbol_of(entry.function), signature, compiled[-1])))

    module = llvm.parse_assembly(str(internals.target_context().create_module("kernels")))
    for text in [*internals.assembly_of(compiled), *parts]:
        part = llvm.parse_assembly(text)
        part.triple, part.data_layout = module.triple, module.data_layout
        _keep_definitions(part)
        module.link_in(part)
    _hide_all_but(module, {*KEPT_BY_NAME, *(symbol_of(entry.function) for entry in entries)})
    module.verify()
    return module.as_bitcode()


def _runtime(name: str) -> str:
    """An object's class is the last word of its header, which is longer in a Python without the GIL."""
    words = object.__basicsize__ // WORD_BYTES - 1
    return Path(__file__).with_name(name).read_text(encoding="utf-8").replace("HEADER_WORDS", str(words))


@functools.cache
def _dispatcher(kernel: Kernel) -> Any:
    return internals.dispatcher(kernel.function, kernel.allocates, kernel.is_inlined)


def _keep_definitions(part: llvm.ModuleRef) -> None:
    """The linker drops a `linkonce` function that nothing has called yet, though a later part may."""
    for function in part.functions:
        if function.linkage == llvm.Linkage.linkonce_odr:
            function.linkage = llvm.Linkage.weak_odr


def _hide_all_but(module: llvm.ModuleRef, exported: set[str]) -> None:
    for value in [*module.functions, *module.global_variables]:
        if value.name in KEPT_BY_NAME and not value.is_declaration:
            value.visibility = "hidden"
        if not value.is_declaration and value.name not in exported:
            value.linkage = llvm.Linkage.internal
