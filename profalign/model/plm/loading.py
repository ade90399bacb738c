"""From `--plm-model` and `--plm-head` to a language model whose weights are those that its head was trained on."""

import functools
import hashlib
import os
from pathlib import Path

import numpy as np

from profalign.core.errors import InputError
from profalign.core.frozen import frozen
from profalign.core.options import BUILT_IN, FilePath, Progress
from profalign.model.plm.encoder import Encoder, encoder_from
from profalign.model.plm.head import Head, load_head
from profalign.model.plm.hub import require_package, weights_from_hub, weights_in_folder

DEFAULT_MODEL = "facebook/esm2_t12_35M_UR50D"
BUILT_IN_HEADS = {DEFAULT_MODEL: "esm2-35m-head.npz", "facebook/esm2_t30_150M_UR50D": "esm2-150m-head.npz"}


@frozen
class LanguageModel:
    encoder: Encoder
    head: Head
    source: dict[str, str]  # the model and the head, as a report names them


def load_language_model(model: FilePath | None, head_file: FilePath | None, progress: Progress) -> LanguageModel:
    """`model` is a folder or a name; by default it is the one that the head was trained for."""
    require_package("safetensors")
    given_head = None if head_file in (None, BUILT_IN) else load_head(Path(str(head_file)))
    if model is None:
        model = given_head.model_name if given_head else DEFAULT_MODEL
    model = os.fspath(model)
    if os.path.isdir(model):
        weights, advice = weights_in_folder(Path(model)), "copy the file again"
        heads = [given_head] if given_head else [built_in_head(name) for name in BUILT_IN_HEADS]
    else:
        known = [given_head.model_name] if given_head else list(BUILT_IN_HEADS)
        if model not in known:
            raise InputError(f"--plm-model {model}: not a folder, nor a model with a head here: {', '.join(known)}")
        heads = [given_head or built_in_head(model)]
        wanted, advice = (
            heads[0].model_sha256,
            "it was just downloaded, so give --plm-model a folder with the right one",
        )
        weights = weights_from_hub(model, progress, lambda path: _sha256(path, _version_of(path)) == wanted)
    version = _version_of(weights)
    head = next((head for head in heads if head.model_sha256 == _sha256(weights, version)), None)
    if head is None:
        names = " or ".join(head.model_name for head in heads)
        raise InputError(
            f"{weights}: damaged, or not the weights of {names}: its SHA-256 is not the one that the head was trained "
            f"for; {advice}"
        )
    encoder = _cached_encoder(weights, version, max(head.taps), head.attention_heads)
    if 2 * head.direct.pairs.shape[1] != len(head.taps) * encoder.embeddings.shape[1]:
        raise InputError(f"{head_file}: not a usable head: its inputs are not the states of {head.model_name}")
    return LanguageModel(encoder, head, {"plm_model": model, "plm_head": os.fspath(head_file or BUILT_IN)})


@functools.cache
def built_in_head(model_name: str) -> Head:
    return load_head(Path(__file__).parents[1] / "weights" / BUILT_IN_HEADS[model_name])


def file_sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_encoder(path: Path, depth: int, attention_heads: int) -> Encoder:
    import safetensors

    try:
        with safetensors.safe_open(path, "numpy") as file:
            return encoder_from(lambda name: np.array(file.get_tensor(name), np.float32), depth, attention_heads)
    except (OSError, ValueError, TypeError, safetensors.SafetensorError) as error:
        raise InputError(f"{path}: not usable as ESM-2's weights: {error}") from None


def _version_of(path: Path) -> tuple[int, int, int]:
    """Changes when the file does, so that what is remembered of it is dropped."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_ctime_ns


# A batch, or a program that makes many calls, checks and reads the weights once. Only the last model is kept.
@functools.lru_cache(maxsize=8)  # the cache may hold several revisions
def _sha256(path: Path, version: object) -> str:
    return file_sha256(path)


@functools.lru_cache(maxsize=1)
def _cached_encoder(path: Path, version: object, depth: int, attention_heads: int) -> Encoder:
    return read_encoder(path, depth, attention_heads)
