"""The result of every library call."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from profalign.alphabet import ALPHABETS, guess
from profalign.formats.writing import write_alignment

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment


@dataclass(repr=False)
class Alignment:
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
        return guess(self.rows)

    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Writes to a file, or to standard output for `-`. Format and compression follow the extension by default.

        If the format cannot hold the whole names, a line in `report["warnings"]` says so.
        """
        for warning in write_alignment(self, path, format):
            if warning not in self.report.setdefault("warnings", []):
                self.report["warnings"].append(warning)

    def to_biopython(self) -> "MultipleSeqAlignment":
        """With the ids, descriptions, annotations and features of the records that went in."""
        from profalign.formats.biopython import to_biopython

        return to_biopython(self)

    def to_skbio(self) -> Any:
        """A scikit-bio `TabularMSA`, with the metadata of the sequences that went in."""
        from profalign.formats.skbio import to_skbio

        return to_skbio(self)

    def _repr_html_(self) -> str:
        from profalign.view.notebook import render

        return render(self)
