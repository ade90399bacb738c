"""A multiple sequence aligner that counts gaps exactly and proves its merges."""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from profalign.core.errors import InputError
from profalign.core.version import __version__

if TYPE_CHECKING:
    from profalign.api.add import add
    from profalign.api.align import align
    from profalign.api.alignment import Alignment
    from profalign.api.batch import align_folder
    from profalign.api.merge import merge
    from profalign.api.read import read
    from profalign.api.refine import refine
    from profalign.api.score import score
    from profalign.api.solve import solve
    from profalign.core.options import Options

__all__ = [
    "Alignment",
    "InputError",
    "Options",
    "__version__",
    "add",
    "align",
    "align_folder",
    "merge",
    "read",
    "refine",
    "score",
    "solve",
]

_MODULES = {"Alignment": "api.alignment", "Options": "core.options", "align_folder": "api.batch"}


def _adopt_solvers() -> None:
    """In a checkout, `profalign.exact` is the folder `exact` beside this package. An install has it inside."""
    import importlib.util

    source = os.path.join(os.path.dirname(__path__[0]), "exact", "__init__.py")
    spec = importlib.util.spec_from_file_location("profalign.exact", source)
    assert spec and spec.loader
    globals()["exact"] = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])


if not os.path.isfile(os.path.join(__path__[0], "exact", "__init__.py")):
    _adopt_solvers()


def __getattr__(name: str) -> Any:
    """Calls are loaded on first use, so that `--help` need not wait for numba."""
    if name not in __all__:
        raise AttributeError(f"module 'profalign' has no attribute {name!r}")
    return getattr(importlib.import_module(f"profalign.{_MODULES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__
