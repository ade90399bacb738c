"""What every reader returns."""

from dataclasses import dataclass, field


@dataclass
class Parsed:
    names: list[str]
    texts: list[str]
    warnings: list[str] = field(default_factory=list)
    letter_confidence: list[str] | None = None
    alphabet: str | None = None  # where the file states it
    match_columns: list[int] | None = None  # counted from 1, in A2M and A3M
    dotted: str = ""  # the first record of FASTA, with any `.` still in it
    notes: list[str] = field(default_factory=list)  # every case of a warning that names only the first few
