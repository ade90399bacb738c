"""Named sequences as the user gave them, from a file or from Python objects."""

import os
from dataclasses import dataclass, field
from typing import Any

from profalign.core.aligned import Aligned
from profalign.core.errors import InputError
from profalign.formats.files import limits
from profalign.formats.files.text import decode, label_of, read_text, tidy
from profalign.formats.lines.letters import clean_letters, is_clean
from profalign.formats.names import listed, quoted, repeated
from profalign.formats.objects import incoming
from profalign.formats.reading import parse

REPEATED_NAMES = "repeated names are kept as they are"


@dataclass
class Records:
    names: list[str]
    """Whole headers."""
    texts: list[str]
    """ASCII letters as typed, `*`, `?`, and `-` for every gap."""
    source: str
    """The file name, or another label for messages."""
    warnings: list[str] = field(default_factory=list)
    originals: list[Any] | None = None
    """For each row, the Biopython or scikit-bio object that it came from."""
    letter_confidence: list[str] | None = None
    """As in `Alignment`, where the input carries it."""
    alphabet: str | None = None
    """Where the input states it, as NEXUS does."""
    notes: list[str] = field(default_factory=list)
    """A sentence for each line or record that a warning is about."""
    match_columns: list[int] | None = None
    """As in `Alignment`."""

    def where(self, index: int) -> str:
        return f"{self.source}, record {index + 1} ({quoted(self.names[index])})"

    def sequences(self) -> list[str]:
        # Where gaps are many, deleting them from bytes is several times faster than `replace`.
        return [text.encode().translate(None, b"-").decode() if "-" in text else text for text in self.texts]

    def require_aligned(self) -> None:
        """Raises InputError unless the rows have one length. A record with no letters becomes a row of gaps."""
        width = len(next(filter(None, self.texts), ""))
        for index, text in enumerate(self.texts):
            if not text:
                self.texts[index] = "-" * width
            elif len(text) != width:
                raise InputError(
                    f"{self.where(index)}: has {len(text)} columns, but the rows above have {width}; "
                    "this is not an alignment"
                )


def load(source: Any) -> Records:
    """From a path, `-`, an open file, a mapping, strings, Biopython or scikit-bio objects, or an `Alignment`."""
    if isinstance(source, Records):
        return source
    if isinstance(source, str | os.PathLike) or hasattr(source, "readline"):
        records = _from_file(source)
    elif isinstance(source, Aligned):
        records = _from_objects(list(source.names), list(source.rows), source.originals)
        records.letter_confidence = source.letter_confidence
        records.alphabet = source.report.get("stated_alphabet")
    else:
        records = _from_objects(*incoming.unpack(source))
    _check_sizes(records)
    _note_oddities(records)
    return records


def _from_file(file: Any) -> Records:
    warnings: list[str] = []
    if isinstance(file, str | os.PathLike):
        label, text = label_of(file), read_text(file, warnings)
    else:
        label, content = str(getattr(file, "name", "input")), file.read()
        text = decode(content, label, warnings) if isinstance(content, bytes) else tidy(content)
    parsed = parse(text, label)
    warnings += [f"{label}{', ' if warning.startswith('line ') else ': '}{warning}" for warning in parsed.warnings]
    records = Records(parsed.names, parsed.texts, label, warnings, None, parsed.letter_confidence, parsed.alphabet)
    records.notes, records.match_columns = [f"{label}, {note}" for note in parsed.notes], parsed.match_columns
    return records


def _from_objects(names: list[str], texts: list[str], originals: list[Any] | None) -> Records:
    records = Records(names, texts, "input", originals=originals)
    if len(names) != len(texts):
        raise InputError(f"input: {len(names)} names for {len(texts)} rows")
    for index, (name, text) in enumerate(zip(names, texts)):
        if "\n" in name or "\r" in name:
            raise InputError(f"{records.where(index)}: a name cannot hold a line break")
        if not is_clean(text):
            texts[index] = clean_letters(text, records.where(index))
    return records


def _check_sizes(records: Records) -> None:
    if not records.texts:
        raise InputError(f"{records.source}: no sequences found")
    if not any(records.texts):
        raise InputError(f"{records.source}: no record has any letters")
    if len(records.texts) > limits.MAX_SEQUENCES:
        raise InputError(f"{records.source}: more than the limit of {limits.MAX_SEQUENCES:,} sequences")
    if max(map(len, records.texts)) <= limits.MAX_LETTERS:
        return
    for index, text in enumerate(records.texts):
        if len(text) - text.count("-") > limits.MAX_LETTERS:
            raise InputError(f"{records.where(index)}: longer than the limit of {limits.MAX_LETTERS:,} letters")


def _note_oddities(records: Records) -> None:
    if clashes := repeated(records.names):
        records.warnings.append(f"{records.source}: {REPEATED_NAMES}: {listed(clashes)}")
        records.notes += [f"{records.source}: the name {name!r} is repeated" for name in clashes]
    if empty := [index for index, text in enumerate(records.texts) if not text.lstrip("-")]:
        names = [records.names[index] for index in empty]
        records.warnings.append(f"{records.source}: records with no letters become rows of gaps: {listed(names)}")
        records.notes += [f"{records.where(index)}: has no letters" for index in empty]
