"""Turns reverse-complemented sequences, judged by the words that they share with the rest of the family."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

DNA_COMPLEMENT = str.maketrans("ACGTURYKMBVDHacgturykmbvdh", "TGCAAYRMKVBHDtgcaayrmkvbhd")
RNA_COMPLEMENT = DNA_COMPLEMENT | str.maketrans("Aa", "Uu")
UNKNOWN = 4
BASE_CODES = np.full(256, UNKNOWN, dtype=np.int64)
BASE_CODES[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
MARGIN = 1.1  # the other strand must fit this much better, so that a tie leaves a sequence as it was typed


def adjust_direction(sequences: Sequence[str]) -> tuple[list[str], list[int]]:
    """The sequences, all on the strand of the first, and the indices of those that were turned."""
    longest = max(map(len, sequences), default=0)
    size = min(11, max(5, math.ceil(math.log(longest + 1, 4)) + 2))  # long enough that chance hits are rare
    counts = np.zeros(4**size, dtype=np.int32)  # how many sequences hold each word, as they now stand
    turned = [False] * len(sequences)
    order = sorted(range(len(sequences)), key=lambda index: -len(sequences[index]))
    # The first pass judges a sequence by the longer ones, the second by all the others.
    for is_counted in (False, True):
        for index in order:
            strands = _words(sequences[index], size)
            if is_counted:
                counts[strands[turned[index]]] -= 1
            forward, reverse = (np.sqrt(counts[words]).sum() for words in strands)
            turned[index] = bool(reverse > MARGIN * forward)
            counts[strands[turned[index]]] += 1
    judged = [index for index, sequence in enumerate(sequences) if len(sequence) >= size]
    indices = [index for index in judged if turned[index] != turned[judged[0]]]
    adjusted = list(sequences)
    for index in indices:
        adjusted[index] = reverse_complement(sequences[index])
    return adjusted, indices


def reverse_complement(sequence: str) -> str:
    """Keeps case and IUPAC codes, and writes U where the sequence has U and no T."""
    upper = sequence.upper()
    return sequence.translate(RNA_COMPLEMENT if "U" in upper and "T" not in upper else DNA_COMPLEMENT)[::-1]


def _words(sequence: str, size: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The words without an ambiguous base, as numbers, on the given strand and on the other."""
    codes = BASE_CODES[np.frombuffer(sequence.encode("ascii"), dtype=np.uint8)]
    if len(codes) < size:
        return codes[:0], codes[:0]
    places = 4 ** np.arange(size)
    is_known = np.convolve(codes == UNKNOWN, places, "valid") == 0
    return np.convolve(codes, places, "valid")[is_known], np.convolve(3 - codes, places[::-1], "valid")[is_known]
