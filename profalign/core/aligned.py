"""Aligned rows as plain data: what the writers and the views take. `profalign.Alignment` adds the conveniences."""

from collections.abc import Sequence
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
    match_columns: list[int] | None = field(default=None, compare=False)
    """Counted from 1, for an alignment that was read from A2M or A3M."""
    weights: Any = field(default=None, compare=False)
    """An array of the rows' weights by the guide tree, where a call made the alignment."""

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


@dataclass(frozen=True)
class ReorderedRows(Sequence[str]):
    """Keeps lazy rows lazy."""

    rows: Sequence[str]
    order: list[int]

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.order[index]
        return [self.rows[row] for row in chosen] if isinstance(chosen, list) else self.rows[chosen]


def without_homolog(alignment: Aligned) -> dict[int, list[slice]]:
    """By row, the stretches of its letters that the report lists. That may come from a file, so it is not trusted."""
    entries = alignment.report.get("no_homolog")
    found: dict[int, list[slice]] = {}
    for entry in entries if isinstance(entries, list) else ():
        row, start, end = (entry.get(key) if isinstance(entry, dict) else None for key in ("row", "start", "end"))
        if not (isinstance(row, int) and isinstance(start, int) and isinstance(end, int)):
            continue
        if 0 <= row < len(alignment) and 1 <= start <= end:
            found.setdefault(row, []).append(slice(start - 1, end))
    return found
