"""What every reader returns."""

from dataclasses import dataclass, field


@dataclass
class Parsed:
    names: list[str]
    texts: list[str]
    warnings: list[str] = field(default_factory=list)
    letter_confidence: list[str] | None = None
    alphabet: str | None = None  # where the file states it
    notes: list[str] = field(default_factory=list)  # every case of a warning that names only the first few
