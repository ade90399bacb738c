"""The context model's file: a NumPy `.npz` archive of plain arrays, never a pickle. `docs/scoring.md` lists them."""

import functools
import zipfile
import zlib
from dataclasses import field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from profalign.core.alphabet import ALPHABETS, Codes
from profalign.core.errors import InputError
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.exact.compile.vector import LANES
from profalign.model.network import GAP_FIELDS, Network, Singles, read_context

FORMAT_VERSION = 1
SECOND = "second_"  # begins the names of the second network's arrays, which a file may lack
FEATURES = 24  # that the second network reads for each position; `structure/features.py` makes them
LARGEST_WEIGHT = 50
LARGEST_UNPACKED = 64 << 20


@frozen
class Model:
    letters: str  # the last is the wildcard
    network: Network
    matrix: NDArray[np.float64]  # in nats
    gap_costs: NDArray[np.float64]  # [GAP_FIELDS]
    edge_bonus: float  # for an alignment that starts or ends at a sequence's end
    origin: str
    codes: Codes
    second: "Model | None" = field(default=None, kw_only=True)  # for RNA: it reads features, not letters

    def read(self, family: Family) -> tuple[Codes, Singles, Singles]:
        """Letter codes, context vectors and gap offsets."""
        codes = self.codes[family.text]
        return codes, *read_context(self.network, codes, family.start)


@functools.cache
def built_in_model(name: str) -> Model:
    """`protein`, `dna` or `rna`."""
    return load_model(Path(__file__).parent / "weights" / f"{name}.npz", name)


def built_in_name(family: Family) -> str:
    """`dna` is for coding families and `rna` for all other nucleotides, whether they are written with T or U."""
    if not family.alphabet.has_strands:
        return family.alphabet.name
    from profalign.nucleotides.coding import is_coding

    return "dna" if is_coding(family) else "rna"


def load_model(path: Path, alphabet: str) -> Model:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise ValueError("it is too large")
        with np.load(path, allow_pickle=False) as archive:
            model = _from_arrays(dict(archive), alphabet)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except KeyError as error:
        raise InputError(f"{path}: not a context model: it has no array {error}") from None
    except (ValueError, TypeError, IndexError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: not a usable context model: {error}") from None
    return model


def _from_arrays(arrays: dict[str, NDArray], alphabet: str) -> Model:
    if int(arrays["version"]) != FORMAT_VERSION:
        raise ValueError(f"it has format version {arrays['version']}, and this release reads {FORMAT_VERSION}")
    letters = str(arrays["letters"])
    if letters[-1] != ALPHABETS[alphabet].wildcard:
        raise ValueError(f"its letters {letters} are not for {alphabet}")
    model = _one_network(arrays, alphabet, len(letters))
    second = {name.removeprefix(SECOND): array for name, array in arrays.items() if name.startswith(SECOND)}
    if not second:
        return model
    if letters != "ACGTN":
        raise ValueError("a second network needs the letters ACGTN")
    described = {name: arrays[name] for name in ("letters", "origin")}
    return replace(model, second=_one_network(second | described, alphabet, FEATURES))


def _one_network(arrays: dict[str, NDArray], alphabet: str, inputs: int) -> Model:
    letters = str(arrays["letters"])
    _check_shapes(arrays, len(letters), inputs)
    typed: dict[str, Any] = {name: np.int64 if name == "dilations" else np.float32 for name in Network._fields}
    network = Network(**{name: np.ascontiguousarray(arrays[name], kind) for name, kind in typed.items()})
    matrix, gap_costs, bonus = arrays["matrix"].astype(float), arrays["gap_costs"].astype(float), arrays["edge_bonus"]
    return Model(
        letters,
        network,
        matrix,
        gap_costs,
        float(bonus),
        str(arrays["origin"]),
        ALPHABETS[alphabet].code_table(letters),
    )


def _check_shapes(arrays: dict[str, NDArray], letters: int, inputs: int) -> None:
    """The kernels check no bounds, so a file must not be able to mislead them."""
    (channels, outputs), layers = arrays["head"].shape, len(arrays["dilations"])
    shapes = {
        "window": (len(arrays["window"]), inputs, channels),
        "window_bias": (channels,),
        "layers": (layers, 3 * channels, channels),
        "layer_bias": (layers, channels),
        "dilations": (layers,),
        "head": (channels, outputs),
        "head_bias": (outputs,),
        "matrix": (letters, letters),
        "gap_costs": (GAP_FIELDS,),
        "edge_bonus": (),
    }
    for name, shape in shapes.items():
        if arrays[name].shape != shape or not (np.abs(arrays[name]) <= LARGEST_WEIGHT).all():
            raise ValueError(f"{name} must have shape {shape} and values within ±{LARGEST_WEIGHT}")
    if channels % LANES or outputs % LANES or not channels or outputs < 2 * GAP_FIELDS:
        raise ValueError(f"channels and outputs must be positive multiples of {LANES}")
    if (arrays["dilations"] < 1).any() or (arrays["matrix"] != arrays["matrix"].T).any():
        raise ValueError("dilations must be positive, and the matrix symmetric")
