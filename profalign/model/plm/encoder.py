"""The forward pass of ESM-2 (Lin et al. 2023): a transformer with rotary positions and normalisation first."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from profalign.core.alphabet import PROTEIN, Codes
from profalign.exact.compile.arrays import Singles, Singles2, Singles3
from profalign.model.plm.attention import attend, rotate
from profalign.model.plm.layers import gelu, normalise
from profalign.model.plm.products import PANEL, Affine, affine_of, apply

START_TOKEN, END_TOKEN, FIRST_LETTER_TOKEN = 0, 2, 4
LETTERS = "LAGVSERTIDPKQNFYMHWCXBUZO"  # in the order of their tokens
TOKEN_OF_LETTER = FIRST_LETTER_TOKEN + PROTEIN.code_table(LETTERS)
UNMASKED_SHARE = 1 - 0.15 * 0.8  # training zeroed the masked tokens, and the model expects inputs this much smaller
ROTARY_BASE = 10_000.0
CACHE_LINE = 64


class Norm(NamedTuple):
    scale: Singles
    shift: Singles


class Layer(NamedTuple):
    attention_norm: Norm
    query: Affine
    key: Affine
    value: Affine
    attention_output: Affine
    feed_norm: Norm
    widen: Affine
    narrow: Affine


class Encoder(NamedTuple):
    embeddings: Singles2  # [tokens, features]
    layers: tuple[Layer, ...]
    heads: int

    def states(self, text: Codes, taps: Sequence[int], poll: Callable[[], None] = lambda: None) -> Singles3:
        """The normalised states after the layers `taps` (counted from 1), side by side, as panels.

        `text` is one window of upper-case ASCII. Letter k is at place k + 1, after the start token.
        """
        tokens = np.concatenate([[START_TOKEN], TOKEN_OF_LETTER[text], [END_TOKEN]])
        state = to_panels(self.embeddings[tokens] * np.float32(UNMASKED_SHARE))
        panels, features, _ = state.shape
        head_size = features // self.heads
        angles = np.outer(np.arange(len(tokens)), ROTARY_BASE ** (-np.arange(0, head_size, 2) / head_size))
        cosines, sines = to_panels(np.cos(angles)), to_panels(np.sin(angles))
        normed, queries, keys, values, mixed = (new_panels(panels, features) for _ in range(5))
        wide = new_panels(panels, len(self.layers[0].widen.bias))
        tapped = new_panels(panels, len(taps) * features)
        plain = Norm(np.ones(features, np.float32), np.zeros(features, np.float32))
        for depth, layer in enumerate(self.layers[: max(taps)], 1):
            poll()
            normalise(state, *layer.attention_norm, normed)
            apply(layer.query, normed, queries, False)
            apply(layer.key, normed, keys, False)
            apply(layer.value, normed, values, False)
            rotate(queries, cosines, sines)
            rotate(keys, cosines, sines)
            attend(queries, keys, values, len(tokens), head_size, mixed)
            apply(layer.attention_output, mixed, state, True)
            normalise(state, *layer.feed_norm, normed)
            apply(layer.widen, normed, wide, False)
            gelu(wide)
            apply(layer.narrow, wide, state, True)
            if depth in taps:
                normalise(state, *plain, normed)
                first = taps.index(depth) * features
                tapped[:, first : first + features] = normed
        return tapped


def new_panels(panels: int, features: int) -> Singles3:
    """Uninitialised, and starting on a cache line: loads that straddle two are slower."""
    size = panels * features * PANEL
    room = np.empty(size + CACHE_LINE // 4, np.float32)
    skipped = -room.ctypes.data % CACHE_LINE // 4
    return room[skipped : skipped + size].reshape(panels, features, PANEL)


def to_panels(rows: np.ndarray) -> Singles3:
    """From [letters, features], padded with zeros."""
    padded = np.pad(rows, ((0, -len(rows) % PANEL), (0, 0)))
    panels = new_panels(len(padded) // PANEL, rows.shape[1])
    panels[:] = padded.reshape(-1, PANEL, rows.shape[1]).transpose(0, 2, 1)
    return panels


def letter_rows(panels: Singles3, letters: int) -> Singles2:
    """Back to [letters, features], without the start and end tokens."""
    return panels.transpose(0, 2, 1).reshape(-1, panels.shape[1])[1 : letters + 1]


def encoder_from(tensor: Callable[[str], np.ndarray], depth: int, heads: int) -> Encoder:
    """The first `depth` layers, from tensors named as in the files of the `transformers` library.

    The kernels check no bounds, so a tensor of the wrong shape is a ValueError here.
    """
    embeddings = tensor("esm.embeddings.word_embeddings.weight")
    tokens, size = embeddings.shape
    wide = len(tensor("esm.encoder.layer.0.intermediate.dense.bias"))
    if tokens < FIRST_LETTER_TOKEN + len(LETTERS) or not size or size % (2 * heads) or not wide or wide % 2:
        raise ValueError(f"{tokens} tokens, {size} features and {wide} inner ones do not suit {heads} heads")

    def weights_and_bias(name: str, *shape: int) -> tuple[np.ndarray, np.ndarray]:
        weights, bias = tensor(f"{name}.weight"), tensor(f"{name}.bias")
        if weights.shape != shape or bias.shape != shape[:1]:
            raise ValueError(f"{name} does not have the shape {shape}")
        return weights, bias

    def layer(name: str) -> Layer:
        return Layer(
            attention_norm=Norm(*weights_and_bias(f"{name}.attention.LayerNorm", size)),
            query=affine_of(*weights_and_bias(f"{name}.attention.self.query", size, size)),
            key=affine_of(*weights_and_bias(f"{name}.attention.self.key", size, size)),
            value=affine_of(*weights_and_bias(f"{name}.attention.self.value", size, size)),
            attention_output=affine_of(*weights_and_bias(f"{name}.attention.output.dense", size, size)),
            feed_norm=Norm(*weights_and_bias(f"{name}.LayerNorm", size)),
            widen=affine_of(*weights_and_bias(f"{name}.intermediate.dense", wide, size)),
            narrow=affine_of(*weights_and_bias(f"{name}.output.dense", size, wide)),
        )

    return Encoder(embeddings, tuple(layer(f"esm.encoder.layer.{index}") for index in range(depth)), heads)
