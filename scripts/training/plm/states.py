"""The language model's states on disk, so that each sequence is embedded once for all training and testing."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from profalign.model.plm.encoder import Encoder, letter_rows


@dataclass(frozen=True)
class StateStore:
    folder: Path
    taps: Sequence[int]
    encoder: Callable[[], Encoder]  # called only if a sequence is missing

    @classmethod
    def of(cls, root: Path, model_sha256: str, taps: Sequence[int], encoder: Callable[[], Encoder]) -> "StateStore":
        """Each model and choice of layers has a folder of its own."""
        return cls(root / "-".join([model_sha256[:12], *map(str, taps)]), taps, encoder)

    def path(self, text: bytes) -> Path:
        return self.folder / f"{hashlib.sha256(text).hexdigest()[:24]}.npy"

    def states(self, text: bytes) -> NDArray[np.float16]:
        """[letters, taps * features] for one window of upper-case letters."""
        path = self.path(text)
        if not path.exists():
            panels = self.encoder().states(np.frombuffer(text, np.uint8), self.taps)
            self.folder.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(f".{os.getpid()}.npy")
            np.save(unfinished, letter_rows(panels, len(text)).astype(np.float16, order="C"))
            unfinished.replace(path)
        return np.load(path, mmap_mode="r")
