"""Checkpoints: a folder with a manifest, the guide tree, and the paths of each finished subtree.

A stored path is reused wherever it fits. Its proof is reused only if the subtree's seal shows that the objective and
the groups are the very ones that it was proved for, which after an upgrade they may not be. Version 1 has no seals.
"""

import copy
import hashlib
import io
import json
import os
import zipfile
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from profalign.core.errors import InputError
from profalign.core.family import Family
from profalign.core.layout import starts_of
from profalign.core.options import BUILT_IN, FilePath, Scoring
from profalign.core.proofs import Proofs
from profalign.core.tree import Tree
from profalign.exact.merge.group import MOVE_A, MOVE_B, MOVE_BOTH
from profalign.formats.files.output import atomic_writer
from profalign.scoring.objective import Objective
from profalign.stages.subtrees import Solved, Subtree
from profalign.tree.leaves import Leaves

FORMAT_VERSION = 2
READABLE_VERSIONS = (1, 2)
MANIFEST = "checkpoint.json"
SUBTREE, SKETCH = "subtree", "sketch"  # begin the names of files
SAMPLED_ROWS = 4
Merge = tuple[int, int, int]  # node, left, right


def fingerprint(family: Family, scoring: Scoring, method: str, tree: Tree | None) -> str:
    """Of the input and the options as given. Matrix and model files count by their content, wherever they lie."""
    options = {name: value for name, value in asdict(scoring).items() if value not in (None, BUILT_IN)}
    options.pop("plm_model", None)  # what is stored of its work is named by the head, which fixes the weights
    for name in {"matrix", "model", "plm_head"} & set(options):
        path = Path(options[name])
        options[name] = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else str(path).upper()
    digest = hashlib.sha256(json.dumps([options, method, family.alphabet.name], sort_keys=True, default=float).encode())
    digest.update(family.text.tobytes() + family.start.tobytes() + (tree.children.tobytes() if tree else b""))
    return digest.hexdigest()


class Checkpoint:
    def __init__(self, folder: FilePath, job: str) -> None:
        self.folder, self.resumed, self.prefix = Path(folder), 0, SUBTREE
        self.has_unsealed = False  # whether a reused path was made under other scores
        manifest = self.folder / MANIFEST
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if not manifest.exists():
                if any(name.endswith(".npz") for name in os.listdir(self.folder)):
                    raise InputError(f"{self.folder}: holds .npz files but no {MANIFEST}; use an empty folder")
                with atomic_writer(manifest) as file:
                    file.write(json.dumps({"version": FORMAT_VERSION, "job": job}).encode())
            text = manifest.read_bytes()
        except OSError as error:
            raise InputError(f"{self.folder}: cannot keep a checkpoint here: {error.strerror}") from None
        try:
            version, stored = (json.loads(text)[key] for key in ("version", "job"))
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{manifest}: not a checkpoint's manifest; use an empty folder") from None
        if version not in READABLE_VERSIONS:
            raise InputError(f"{manifest}: has format version {version}, and this release reads 1 and 2")
        if stored != job:
            raise InputError(f"{self.folder}: this checkpoint is from other input or options; use an empty folder")
        self.version: int = version

    def load_tree(self, leaves: int) -> Tree | None:
        stored = self.read("tree")
        if stored.keys() != {"children", "lengths"} or stored["children"].shape != (leaves - 1, 2):
            return None
        return Tree(stored["children"], stored["lengths"])

    def save_tree(self, tree: Tree) -> None:
        self.write("tree", children=tree.children, lengths=tree.lengths)

    def for_sketch(self) -> "Checkpoint":
        """For a rough alignment, which has files and a count of its own. It starts from any subtrees that are there."""
        own = copy.copy(self)
        own.resumed, own.prefix = 0, SKETCH
        return own

    def for_merges(self, objective: Objective, leaves: Leaves) -> "MergeStore":
        return MergeStore(self, objective, leaves)

    def read(self, name: str) -> dict[str, NDArray]:
        """A missing or damaged file only means that its work is done again."""
        try:
            with np.load(self.folder / f"{name}.npz", allow_pickle=False) as archive:
                return dict(archive)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return {}

    def write(self, name: str, **arrays: NDArray) -> None:
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **arrays)
        with atomic_writer(self.folder / f"{name}.npz") as file:
            file.write(content.getvalue())


class MergeStore:
    """The subtrees of one pass up a tree. Each must be loaded or saved after those that it needs."""

    def __init__(self, checkpoint: Checkpoint, objective: Objective, leaves: Leaves) -> None:
        self._checkpoint = checkpoint
        self._setting = _digest(objective.scheme, objective.weights, objective.support, _samples(objective), leaves)
        self._widths = dict(enumerate(leaves.widths.tolist()))
        self._seals: dict[int, str] = {}
        self._prefix = "resumed" if checkpoint.version == 1 else checkpoint.prefix
        self._of_version_1: dict[Merge, NDArray] = {}
        if checkpoint.version == 1:
            for file in sorted(checkpoint.folder.glob("subtree-*.npz")):
                self._of_version_1 |= _paths_by_merge(checkpoint.read(file.stem))

    def load(self, subtree: Subtree) -> Solved | None:
        """From version 1, whose subtrees were cut otherwise, some of the paths may be missing."""
        stored = self._checkpoint.read(f"{self._prefix}-{subtree.root}")
        if not stored and self._prefix == SKETCH:
            stored = self._checkpoint.read(f"{SUBTREE}-{subtree.root}")
        known = _paths_by_merge(stored) or self._of_version_1
        paths = self._fitting(subtree, known)
        found = [path for path in paths if path is not None]
        self._checkpoint.resumed += len(found)
        if len(found) == len(paths) and self._seal(subtree, found) == str(stored.get("seal")):
            return Solved(paths, Proofs(*stored["proofs"].tolist()))
        self._checkpoint.has_unsealed |= bool(found)
        return Solved(paths, Proofs(len(found))) if found else None

    def save(self, subtree: Subtree, solved: Solved) -> None:
        paths = [path for path in solved.paths if path is not None]
        self._widths[subtree.root] = len(paths[-1])
        self._checkpoint.write(
            f"{self._prefix}-{subtree.root}",
            merges=subtree.merges,
            moves=np.concatenate(paths),
            start=starts_of([len(path) for path in paths]),
            proofs=np.array(astuple(solved.proofs)),
            seal=np.array(self._seal(subtree, paths)),
        )

    def _fitting(self, subtree: Subtree, known: dict[Merge, NDArray]) -> list[NDArray | None]:
        """The known paths that take exactly the columns of their groups. Kernels check no bounds."""
        paths: list[NDArray | None] = []
        for node, left, right in subtree.merges.tolist():
            path = known.get((node, left, right))
            if path is not None and _columns_taken(path) == (self._widths.get(left), self._widths.get(right)):
                self._widths[node] = len(path)
                paths.append(path)
            else:
                paths.append(None)
        return paths

    def _seal(self, subtree: Subtree, paths: list[NDArray]) -> str:
        below = [self._seals[need] for need in subtree.needs]
        self._seals[subtree.root] = _digest(self._setting, below, subtree.merges, np.concatenate(paths))
        return self._seals[subtree.root]


def _paths_by_merge(stored: dict[str, NDArray]) -> dict[Merge, NDArray]:
    if not stored.keys() >= {"merges", "moves", "start"}:
        return {}
    return dict(zip(map(tuple, stored["merges"].tolist()), np.split(stored["moves"], stored["start"][1:-1])))


def _columns_taken(path: NDArray) -> tuple[int, int] | None:
    if path.dtype != np.int8 or ((path < MOVE_A) | (path > MOVE_BOTH)).any():
        return None
    return int(np.count_nonzero(path & MOVE_A)), int(np.count_nonzero(path & MOVE_B))


def _samples(objective: Objective) -> object:
    """What the scheme makes of a few rows: this changes with its code, where its numbers alone would not."""
    return objective.letters(np.arange(min(len(objective.family), SAMPLED_ROWS)))


def _digest(*parts: object) -> str:
    """Of the numbers and texts in the parts, however deeply they lie in tuples and objects."""
    digest, waiting = hashlib.sha256(), list(parts)
    while waiting:
        part = waiting.pop()
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        elif isinstance(part, tuple | list):
            waiting += part
        elif hasattr(part, "__dict__"):
            waiting += vars(part).values()
        else:
            digest.update(repr(part).encode())
    return digest.hexdigest()
