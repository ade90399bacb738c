"""A job's sequences, end to end, as numbers."""

import itertools
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from profalign.core.alphabet import ALPHABETS, Alphabet, Codes
from profalign.core.frozen import frozen
from profalign.core.layout import Ints, gathered, starts_of


@frozen
class Family:
    text: Codes  # upper-case ASCII
    start: Ints  # [sequences + 1]
    alphabet: Alphabet
    partial: NDArray[np.bool_] | None = None  # [sequences] those that are fragments of longer ones, if any are

    @classmethod
    def of(cls, sequences: Sequence[str], alphabet: str) -> Self:
        text = np.frombuffer(bytearray("".join(sequences).upper(), "ascii"), np.uint8)
        return cls(text, starts_of([len(sequence) for sequence in sequences]), ALPHABETS[alphabet])

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def lengths(self) -> Ints:
        return np.diff(self.start)

    def sequence(self, member: int) -> Codes:
        return self.text[self.start[member] : self.start[member + 1]]

    def take(self, members: Ints) -> "Family":
        partial = None if self.partial is None else self.partial[members]
        if len(members) == 1:
            text = self.sequence(members[0])
            return Family(text, np.array([0, len(text)]), self.alphabet, partial)
        lengths = self.start[members + 1] - self.start[members]
        return Family(gathered(self.text, self.start, members), starts_of(lengths), self.alphabet, partial)

    def in_standard_order(self) -> tuple["Family", Ints]:
        """Longest first, then by their letters, so that no result depends on the order given; and who each one was."""
        text, start = self.text.tobytes(), self.start.tolist()
        letters = [text[first:end] for first, end in itertools.pairwise(start)]
        keys = [row.replace(b"U", b"T") for row in letters] if self.alphabet.has_strands else letters
        order = np.array(sorted(range(len(self)), key=keys.__getitem__), np.int64)
        order = order[np.argsort(-self.lengths[order], kind="stable")]
        joined = bytearray().join([letters[member] for member in order.tolist()])
        return Family(np.frombuffer(joined, np.uint8), starts_of(self.lengths[order]), self.alphabet), order
