"""The options that every job shares, checked before any work or heavy import."""

import numbers
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TypedDict

from profalign.core.detection import ALPHABETS
from profalign.core.errors import InputError
from profalign.core.modes import MODES, Mode

Progress = Callable[[str, float, float], None]
"""Called with the stage's name, the work done and the work in all."""
FilePath = str | os.PathLike[str]
OBJECTIVES = ("sp", "context", "posterior", "evolution", "genome")
WEIGHTS = ("none", "tree")
RELATEDNESS = ("auto", "close", "remote")
METHODS = ("exact", "optimistic", "pessimistic")
SPACES = ("auto", "quadratic", "linear")
ORDERS = ("input", "tree")
MATCH_RULES = ("half", "first")
PRUNINGS = ("both", "dominance", "bound", "none")
BUILT_IN = "built-in"  # a report's name for the model in the package
COSTS = ("gap_open", "gap_extend", "terminal_open", "terminal_extend")
MOST_GIVEN_CLADES = 1000  # posteriors take time and memory in the square of this
MOST_REPLICATES = 1000
LARGEST_COST = 1e9  # keeps every table far from single precision's limit


class Options(TypedDict, total=False):
    """The keywords that every library call but `read` takes. Each has a default that suits the input.

    Attributes
    ----------
    mode : {"auto", "fast", "accurate", "plm"}
        How much time to spend on accuracy.
    objective : {"sp", "context", "posterior", "evolution", "genome"}
        The score to maximise; by default the mode decides.
    matrix
        A matrix's name, or a file in NCBI's text format, to score by alone.
    model
        A context model's file, in place of the built-in one.
    plm_model
        With `mode="plm"`: the language model's name on the Hugging Face hub, or a folder with its weights.
    plm_head
        With `mode="plm"`: a head's file, in place of the built-in one for that model.
    gap_open, gap_extend, terminal_open, terminal_extend
        Penalties, in the matrix's units, or without a matrix in nats.
    weights : {"tree", "none"}
        Of the sequences.
    alphabet : {"protein", "dna", "rna"}
        In place of detection.
    clades
        How many groups posteriors are taken between.
    relatedness : {"auto", "close", "remote"}
        Whether to score for close relatives or with the model. It is detected, unless a model is given.
    bands
        Whether long, similar sequences are merged within a band; by default yes, except by `merge`.
    threads
        By default, the cores that the process may use. The result does not depend on it.
    progress
        A function, called with a stage's name, the work done and the work in all.
    on_warning
        A function, called at once with each warning that is known before the work starts.
    codon, genetic_code
        Align coding DNA by its translation, under this one of NCBI's tables; by default the one that suits it.
    confidence
        Whether to compute it; by default only where it costs little.
    trim
        Drop the columns whose confidence is lower than this.
    mask
        Write the letters whose confidence is lower than this as N or X; with `codon`, whole codons.
    match_columns : {"half", "first"}
        For A2M and A3M: the columns that half of the weight fills, or those of the first row.
    order : {"input", "tree"}
        Of the rows: as they came, or as the guide tree has them, with relatives together.
    safe_names
        Give the rows and the tree short names that every tree program accepts. `report["safe_names"]` maps them back.
    lazy_rows
        Make each row's text when it is asked for, to write a huge alignment in little memory.
    """

    mode: str
    objective: str | None
    matrix: FilePath | None
    model: FilePath | None
    gap_open: float | None
    gap_extend: float | None
    terminal_open: float | None
    terminal_extend: float | None
    weights: str | None
    alphabet: str | None
    clades: int | None
    plm_model: FilePath | None
    plm_head: FilePath | None
    bands: bool | None
    relatedness: str | None
    threads: int | None
    progress: Progress | None
    on_warning: Callable[[str], None] | None
    codon: bool
    genetic_code: int | None
    confidence: bool | None
    trim: float | None
    mask: float | None
    match_columns: str | None
    order: str
    safe_names: bool
    lazy_rows: bool


@dataclass(frozen=True)
class Scoring:
    """What the user asked for. None means the default for the input at hand."""

    mode: str = "auto"
    objective: str | None = None
    matrix: FilePath | None = None
    model: FilePath | None = None
    gap_open: float | None = None
    gap_extend: float | None = None
    terminal_open: float | None = None
    terminal_extend: float | None = None
    weights: str | None = None
    alphabet: str | None = None
    clades: int | None = None
    plm_model: FilePath | None = None
    plm_head: FilePath | None = None
    relatedness: str | None = None
    bands: bool | None = None

    def __post_init__(self) -> None:
        check_choice("mode", self.mode, MODES)
        optional = {"objective": OBJECTIVES, "weights": WEIGHTS, "alphabet": ALPHABETS, "relatedness": RELATEDNESS}
        for name, choices in optional.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        for name in COSTS:
            check_number(name, getattr(self, name), 0, LARGEST_COST)
        check_number("clades", self.clades, 1, MOST_GIVEN_CLADES, whole=True)
        if self.relatedness == "close" and (
            self.matrix is not None or self.objective not in (None, "context", "evolution")
        ):
            raise InputError(
                "--relatedness close: has scores of its own, which are for --objective context or evolution"
            )
        for name in ("plm_model", "plm_head"):
            if getattr(self, name) is not None and not self.budgets.embeds:
                raise InputError(f"{flag(name)} needs --mode plm")
        if self.matrix is not None and self.objective not in (None, "sp"):
            raise InputError(f"--matrix: a matrix is used alone, so it cannot go with --objective {self.objective}")

    @property
    def budgets(self) -> Mode:
        return MODES[self.mode]


@dataclass(frozen=True)
class Running:
    """How the job runs, and what its result holds."""

    threads: int | None = None
    progress: Progress | None = None
    codon: bool = False
    genetic_code: int | None = None  # None: the table that suits the sequences
    confidence: bool | None = None  # None: only if the posteriors are at hand anyway
    trim: float | None = None
    mask: float | None = None
    match_columns: str | None = None
    order: str = "input"
    safe_names: bool = False
    on_warning: Callable[[str], None] | None = None
    lazy_rows: bool = False  # make each row's text when it is asked for, to write a huge alignment in little memory

    def __post_init__(self) -> None:
        check_number("threads", self.threads, 1, 4096, whole=True)
        check_number("trim", self.trim, 0, 1)
        check_choice("order", self.order, ORDERS)
        check_number("mask", self.mask, 0, 1)
        if self.match_columns is not None:
            check_choice("match_columns", self.match_columns, MATCH_RULES)

    @property
    def filters(self) -> bool:
        """Whether confidence changes the result, which no proof then covers."""
        return self.trim is not None or self.mask is not None


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{flag(name)}: {value!r} is not one of {', '.join(choices)}")


def check_number(name: str, value: float | None, low: float, high: float, whole: bool = False) -> None:
    if value is None:
        return
    if not (isinstance(value, numbers.Integral if whole else numbers.Real) and low <= value <= high):
        raise InputError(f"{flag(name)}: {value!r} is not a {'whole ' * whole}number from {low:g} to {high:g}")
