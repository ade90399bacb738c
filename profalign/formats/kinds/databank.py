"""FASTQ, GenBank, EMBL, UniProt's text and PIR, read by Biopython, which is imported only for them."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from profalign.core.errors import InputError
from profalign.formats.files.text import line_number
from profalign.formats.lines.letters import clean_letters
from profalign.formats.lines.style import SURELY_SEQUENCE
from profalign.formats.names import quoted
from profalign.formats.parsed import Parsed

PIR_HEADER = r">(?:P1|F1|D1|DL|DC|RL|RC|N1|N3|XX);"
RECORD_END = re.compile(r"^//.*\n?", re.MULTILINE)
_catching_warnings = threading.Lock()  # the filters belong to the whole process


class Entry(NamedTuple):
    name: str
    letters: str


class Databank(NamedTuple):
    title: str
    biopython_name: str
    SIGNATURE: re.Pattern[str]
    promised_length: re.Pattern[str] | None = None

    def read(self, text: str, start: int, source: str) -> Parsed:
        parsed = Parsed([], [])
        text = text.replace("\xa0", " ")  # as copied from a web page
        with _catching_warnings, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about annotations; the letters are checked here
            entries = self._entries(text, start, source)
            while True:
                place = f"{source}, record {len(parsed.names) + 1}"
                try:
                    entry = next(entries, None)
                except (InputError, MemoryError):
                    raise
                except UnicodeEncodeError as error:
                    raise InputError(f"{place}: {error.object[error.start]!r} is not a sequence letter") from None
                except Exception as error:  # on damaged files the parsers raise errors of many kinds
                    cause = " ".join(str(error).split())[:200] or type(error).__name__
                    raise InputError(f"{place}: malformed {self.title}: {cause}") from None
                if entry is None:
                    return parsed
                parsed.names.append(entry.name)
                parsed.texts.append(clean_letters(entry.letters, f"{place} ({quoted(entry.name)})"))

    def _entries(self, text: str, start: int, source: str) -> Iterator[Entry]:
        if self is FASTQ:
            return _fastq_entries(text[start:])
        if self is PIR:
            return _pir_entries(text[start:])
        return self._flat_file_entries(text, start, source)

    def _flat_file_entries(self, text: str, position: int, source: str) -> Iterator[Entry]:
        """One record at a time, because Biopython passes over what it does not recognise between records."""
        while first_line := self.SIGNATURE.search(text, position):
            end = RECORD_END.search(text, first_line.start())
            if RECORD_END.search(text, position, first_line.start()):
                break
            if end is None or self.SIGNATURE.search(text, first_line.end(), end.start()):
                line = line_number(text, first_line.start())
                raise InputError(f"{source}, line {line}: no '//' line ends this {self.title} record; is it truncated?")
            yield self._flat_file_entry(text[first_line.start() : end.end()])
            position = end.end()
        if headless := RECORD_END.search(text, position):
            line = line_number(text, headless.start())
            raise InputError(f"{source}, line {line}: the {self.title} record that ends here lacks its first line")

    def _flat_file_entry(self, record_text: str) -> Entry:
        from Bio import SeqIO

        lines = [line.rstrip() + "\n" for line in record_text.split("\n") if line.strip()]
        record = SeqIO.read(io.StringIO("".join(lines)), self.biopython_name)
        if not record.seq.defined:
            raise ValueError(f"{record.id} lists no letters")
        promised = self.promised_length and self.promised_length.search(lines[0])
        if promised and int(promised[1]) != len(record):
            raise ValueError(f"{record.id} has {len(record)} letters, but its first line says {promised[1]}")
        return Entry(_name(record.id, record.description), str(record.seq))


def _fastq_entries(text: str) -> Iterator[Entry]:
    from Bio.SeqIO.QualityIO import FastqGeneralIterator

    for title, letters, _ in FastqGeneralIterator(io.StringIO(_without_blank_lines(text))):
        yield Entry(title, letters)


def _pir_entries(text: str) -> Iterator[Entry]:
    from Bio import SeqIO

    # The line below a header is its description. It may be empty, but blank lines above a description are layout.
    text = re.sub(r"(?m)^(>.*\n)\s*\n(?=.*(?:[a-z:]|[A-Z] [A-Z]).*(?<![*\s])\s*\n\s*[^>\s])", r"\1", text)
    for record in SeqIO.parse(io.StringIO(text.rstrip() + "\n"), "pir"):
        if SURELY_SEQUENCE.fullmatch(record.description) and record.description.isupper():
            raise ValueError(f"{record.id} has letters where its line of description should be")
        yield Entry(_name(record.id, record.description), str(record.seq))


def _without_blank_lines(text: str) -> str:
    return "".join(line.strip() + "\n" for line in text.split("\n") if line.strip())


def _name(identifier: str, description: str) -> str:
    return identifier if description in ("", identifier) else " ".join(f"{identifier} {description}".split())


LENGTH = re.compile(r"\s(\d+) (?:bp|aa)\b", re.IGNORECASE)
FASTQ = Databank("FASTQ", "fastq", re.compile(r"^[ \t]*@.*\n[A-Za-z*.\s-]*+(?<=\s)\+", re.MULTILINE))
GENBANK = Databank("GenBank", "genbank", re.compile(r"^LOCUS {2,}", re.MULTILINE), LENGTH)
UNIPROT = Databank("UniProt", "swiss", re.compile(r"^ID   \S+ +(?:Reviewed|Unreviewed|STANDARD|PRELIM)", re.M), LENGTH)
EMBL = Databank("EMBL", "embl", re.compile(r"^ID   (?=.*;)", re.MULTILINE), LENGTH)
# A FASTA name can start like a PIR header. Then the next line is sequence, and not a description.
PIR = Databank("PIR", "pir", re.compile(rf"{PIR_HEADER}.*\n(?![A-Za-z*-]{{26}})[^>\n]*\n[^>*]*\*"))
