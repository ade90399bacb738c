"""What `mask` and `trim` take out of a result: letters of low confidence, and columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from profalign.core.aligned import Aligned
from profalign.core.errors import InputError
from profalign.core.layout import GAP, Ints
from profalign.exact.compile.arrays import Flags

CASE_BIT = 32


def masked(sequence: str, is_doubtful: Flags, wildcard: str, size: int = 1) -> str:
    """A mark is for `size` characters: a letter, or a codon of a reading. Gaps and case stay."""
    if not is_doubtful.any():
        return sequence
    letters = np.frombuffer(sequence.encode(), np.uint8)
    is_hidden = np.repeat(is_doubtful, size)[: len(letters)] & (letters != GAP)
    hidden = np.where(letters >= ord("a"), ord(wildcard) | CASE_BIT, ord(wildcard))
    return np.where(is_hidden, hidden, letters).astype(np.uint8).tobytes().decode()


def in_columns(rows: Sequence[str], columns: Ints) -> list[str]:
    return [np.frombuffer(row.encode(), np.uint8)[columns].tobytes().decode() for row in rows]


def trim(result: Aligned, threshold: float, no_homolog: list[dict[str, Any]]) -> Ints:
    """Returns the columns that stay. The stretches of `no_homolog` are changed to count the letters that stay."""
    assert result.column_confidence is not None and result.letter_confidence is not None
    is_kept = np.array(result.column_confidence) >= threshold
    if not len(kept := np.flatnonzero(is_kept)):
        raise InputError(f"--trim: no column has a confidence of {threshold} or more")
    for entry in no_homolog:
        stays = is_kept[np.frombuffer(result.rows[entry["row"]].encode(), np.uint8) != GAP]
        entry["start"], entry["end"] = int(stays[: entry["start"] - 1].sum()) + 1, int(stays[: entry["end"]].sum())
    no_homolog[:] = [entry for entry in no_homolog if entry["start"] <= entry["end"]]
    result.rows, result.letter_confidence = in_columns(result.rows, kept), in_columns(result.letter_confidence, kept)
    result.column_confidence = [result.column_confidence[column] for column in kept]
    result.report["kept_columns"] = (kept + 1).tolist()
    return kept
