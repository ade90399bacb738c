"""Aligned rows as plain data: what the writers and the views take. `profalign.Alignment` adds the conveniences."""

from dataclasses import dataclass, field
from typing import Any

from profalign.core.detection import ALPHABETS, guess


@dataclass(repr=False)
class Aligned:
    names: list[str]
    """Whole header lines, in input order."""
    rows: list[str]
    """Letters as typed, with `-` for gaps."""
    report: dict[str, Any] = field(default_factory=dict)
    """What `--report` writes."""
    column_confidence: list[float] | None = None
    """For each column, from 0 to 1."""
    letter_confidence: list[str] | None = None
    """For each row, a string as long as the row: `.` at a gap, else confidence in rounded tenths, `0`-`9` or `*`."""
    tree: str | None = None
    """The guide tree in Newick format."""
    originals: list[Any] | None = field(default=None, compare=False)
    """For each row, the Biopython or scikit-bio object that it came from, whose annotations the conversions keep."""

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Alignment of {len(self):,} rows and {self.columns:,} columns>"

    @property
    def columns(self) -> int:
        return len(self.rows[0]) if len(self.rows) else 0

    @property
    def alphabet(self) -> str:
        """Of the rows: `protein`, `dna` or `rna`."""
        parameters = self.report.get("parameters", {})
        if parameters.get("alphabet") in ALPHABETS and not parameters.get("codon"):
            return parameters["alphabet"]
        return self.report.get("stated_alphabet") or guess(self.rows)
