"""Between the letters as typed and the letters that are aligned: the same ones, or under `codon` their translation.

Under `codon`, a job's sequences are *readings* (see `nucleotides/codon.py`), which `api/coding` finds.
"""

from collections.abc import Sequence

import numpy as np

from profalign.api import filters
from profalign.core.alphabet import ALPHABETS
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Layout, Rows
from profalign.exact.compile.arrays import Flags
from profalign.exact.merge.group import Floats
from profalign.nucleotides import codon


@frozen
class Spelling:
    alphabet: str  # of the letters as typed
    codon: bool
    genetic_code: int
    given_columns: int = 0  # of the widest alignment among the inputs

    def family(self, sequences: Sequence[str]) -> Family:
        if self.codon:
            return Family.of(codon.translate(sequences, self.genetic_code), "protein")
        return Family.of(sequences, self.alphabet)

    def sequences(self, rows: Sequence[str]) -> list[str]:
        """Of typed rows."""
        return [codon.reading_of_row(row) if self.codon else row.replace("-", "") for row in rows]

    def layout(self, rows: Sequence[str], first_member: int = 0, keep_empty: bool = False) -> Layout:
        """Of typed rows."""
        return Layout.from_rows([codon.outline(row) for row in rows] if self.codon else rows, first_member, keep_empty)

    def rows(self, layout: Layout, sequences: Sequence[str], gap: str = "-") -> Sequence[str]:
        """`sequences` has a character for each typed letter."""
        if not self.codon:
            return Rows(layout, sequences, gap)
        return codon.expand(layout, sequences, self._columns(layout, sequences), gap)

    def masked(self, sequences: Sequence[str], doubts: Sequence[Flags]) -> list[str]:
        """From a mark for each aligned letter."""
        wildcard, size = ALPHABETS[self.alphabet].wildcard, 3 if self.codon else 1
        return [filters.masked(sequence, marks, wildcard, size) for sequence, marks in zip(sequences, doubts)]

    def by_typed_letter(self, marks: list[str], sequences: Sequence[str]) -> list[str]:
        """From a mark for each aligned letter."""
        if not self.codon:
            return marks
        return [codon.for_each_base(row, reading) for row, reading in zip(marks, sequences)]

    def by_typed_column(self, values: Floats, layout: Layout, sequences: Sequence[str]) -> Floats:
        """From a value for each column of the layout."""
        return np.repeat(values, 3)[: self._columns(layout, sequences)] if self.codon else values

    def _columns(self, layout: Layout, readings: Sequence[str]) -> int:
        """The last codon's columns that no row uses are left out, unless they were given."""
        columns = min(self.given_columns, 3 * layout.width)
        for row, reading in enumerate(readings):
            if reading:
                last_codon = codon.padded(reading)[-3:]
                columns = max(columns, 3 * int(layout.row(row)[-1]) + len(last_codon.rstrip("-")))
        return max(columns, 3 * layout.width - 2)
