"""A head turns the states into context vectors and gap offsets. `docs/language-model.md` describes its file."""

import hashlib
import io
import math
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from profalign.core.alphabet import Codes
from profalign.core.errors import InputError
from profalign.core.frozen import frozen
from profalign.exact.compile.arrays import Floats, Singles2
from profalign.exact.compile.vector import LANES
from profalign.model.context import LARGEST_UNPACKED, LARGEST_WEIGHT
from profalign.model.network import GAP_FIELDS
from profalign.model.plm.encoder import Encoder, letter_rows, new_panels
from profalign.model.plm.layers import gelu
from profalign.model.plm.products import Affine, affine_of, apply

FORMAT_VERSION = 1


@frozen
class Head:
    model_name: str  # on the Hugging Face hub
    model_sha256: str  # of its weights' file
    attention_heads: int
    taps: tuple[int, ...]  # the layers whose states it takes, counted from 1
    direct: Affine  # from the states to a context vector, then offsets for the slots before and after the letter
    hidden: Affine
    output: Affine  # from the hidden layer, added to `direct`
    context_share: float  # it was trained to add to this share of the context model's scores and offsets
    pair_bias: float  # in nats, for every letter pair
    gap_costs: Floats  # [GAP_FIELDS]
    edge_bonus: float
    sha256: str  # of its own file

    @property
    def outputs(self) -> int:
        return len(self.direct.bias)

    def read(self, encoder: Encoder, window: Codes, poll: Callable[[], None]) -> Singles2:
        """[letters, outputs]."""
        states = encoder.states(window, self.taps, poll)
        hidden, result = new_panels(len(states), len(self.hidden.bias)), new_panels(len(states), self.outputs)
        apply(self.hidden, states, hidden, False)
        gelu(hidden)
        apply(self.direct, states, result, False)
        apply(self.output, hidden, result, True)
        return letter_rows(result, len(window))


def load_head(path: Path) -> Head:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise ValueError("it is too large")
        content = path.read_bytes()
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            return _from_arrays(dict(archive), hashlib.sha256(content).hexdigest())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except KeyError as error:
        raise InputError(f"{path}: not a language model's head: it has no array {error}") from None
    except (ValueError, TypeError, IndexError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: not a usable head: {error}") from None


def _from_arrays(arrays: dict[str, NDArray], sha256: str) -> Head:
    if int(arrays["head_version"]) != FORMAT_VERSION:
        raise ValueError(f"it has format version {arrays['head_version']}, and this release reads {FORMAT_VERSION}")
    _check(arrays)

    def layer(name: str, bias: NDArray) -> Affine:
        return affine_of(arrays[name].astype(np.float32), bias.astype(np.float32))

    return Head(
        model_name=str(arrays["model_name"]),
        model_sha256=str(arrays["model_sha256"]),
        attention_heads=int(arrays["attention_heads"]),
        taps=tuple(int(tap) for tap in arrays["taps"]),
        direct=layer("direct", arrays["output_bias"]),
        hidden=layer("hidden", arrays["hidden_bias"]),
        output=layer("output", np.zeros_like(arrays["output_bias"])),
        context_share=float(arrays["context_share"]),
        pair_bias=float(arrays["pair_bias"]),
        gap_costs=arrays["gap_costs"].astype(float),
        edge_bonus=float(arrays["edge_bonus"]),
        sha256=sha256,
    )


def _check(arrays: dict[str, NDArray]) -> None:
    """The kernels check no bounds, so a file must not be able to mislead them."""
    (outputs, inputs), hidden, taps = arrays["direct"].shape, len(arrays["hidden"]), arrays["taps"]
    shapes = {
        "direct": (outputs, inputs),
        "hidden": (hidden, inputs),
        "hidden_bias": (hidden,),
        "output": (outputs, hidden),
        "output_bias": (outputs,),
        "gap_costs": (GAP_FIELDS,),
    } | dict.fromkeys(("context_share", "pair_bias", "edge_bonus"), ())
    for name, shape in shapes.items():
        if arrays[name].shape != shape or not (np.abs(arrays[name]) <= LARGEST_WEIGHT).all():
            raise ValueError(f"{name} must have shape {shape} and values within ±{LARGEST_WEIGHT}")
    if math.gcd(inputs, hidden, outputs) % LANES or not inputs or not hidden or outputs <= 2 * GAP_FIELDS:
        raise ValueError(f"inputs and hidden units must be positive multiples of {LANES}, and outputs one from 16")
    if taps.dtype.kind != "i" or not len(taps) or (np.diff(taps, prepend=0) < 1).any():
        raise ValueError("taps must be rising whole numbers from 1")
    if arrays["attention_heads"] < 1 or arrays["context_share"] < 0:
        raise ValueError("attention_heads must be positive, and context_share not negative")
