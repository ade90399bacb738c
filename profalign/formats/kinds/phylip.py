"""PHYLIP: strict or relaxed names, interleaved or sequential rows.

The file does not say which, and Biopython must be told, so each reading is tried against the sizes in the first line.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import takewhile

from profalign.core.errors import InputError
from profalign.formats.kinds.blocks import Line, lines_after_header, require_width
from profalign.formats.lines.letters import clean_letters, repeat_first_row
from profalign.formats.lines.style import LONGEST_WORD, SURELY_SEQUENCE
from profalign.formats.names import STRICT_NAME_WIDTH
from profalign.formats.parsed import Parsed

SIGNATURE = re.compile(r"^[ \t]*(\d{1,12})[ \t]+(\d{1,12})((?:[ \t]+[CGIMPScgimps]{1,4}){0,4})[ \t]*$", re.M)
GENE_COUNT = re.compile(r"\s*G\s+(\d{1,6})\b([\d\s]*)")
NUMBERED_NAME = re.compile(r"\s*(\S+(?:\s+\d+)*)(.*)")
FIRST_POSITION = re.compile(r"(\S+)\s+1")
PAML_NAME_END = re.compile(r"  |\t")
ROW_PIECE = re.compile(r"[A-Z*?.\s-]+|[a-z*?.\s-]+")
NOTE_STARTS_TRIED = 3  # each try reads the whole file

NameRule = Callable[[str], tuple[str, str]]


def read(text: str, start: int, source: str) -> Parsed:
    header = SIGNATURE.match(text, start)
    assert header is not None
    count, width, options = int(header[1]), int(header[2]), header[3].upper()
    if "P" in options:
        raise InputError(f"{source}: PAML's option P lists site patterns, which are not sequences")
    lines = [(number, line) for number, line in lines_after_header(text, start) if line.strip()]
    lines = list(takewhile(lambda line: not line[1].lstrip().startswith("//"), lines))  # PAML's end mark
    if "G" in options:
        lines = _without_genes(lines, width)
    try:
        return _read_rows(lines, count, width, source)
    except InputError:
        for end in _starts_of_notes(lines, width):
            with suppress(InputError):
                parsed = _read_rows(lines[:end], count, width, source)
                parsed.warnings.append(f"line {lines[end][0]}: left out the text from here on, below the sequences")
                return parsed
        raise


def _starts_of_notes(lines: list[Line], width: int) -> list[int]:
    """PAML's files often end in notes: the first few places, below a blank line, from which no sequence follows."""
    starts = []
    for index in reversed(range(1, len(lines))):
        (above, _), (number, line) = lines[index - 1 : index + 1]
        if width <= LONGEST_WORD or SURELY_SEQUENCE.search(line) or SIGNATURE.match(line):
            break
        if number > above + 1 and not ROW_PIECE.fullmatch(line):
            starts.append(index)
    return starts[::-1][:NOTE_STARTS_TRIED]


def _read_rows(lines: list[Line], count: int, width: int, source: str) -> Parsed:
    if not 0 < count <= len(lines):
        raise InputError(f"{source}: the PHYLIP header promises {count} sequences, but {len(lines)} lines follow")
    # Sequential first only where the lines cannot be dealt out evenly, so that the error is that of the likely layout.
    layouts = (_interleaved, _sequential) if len(lines) % count == 0 else (_sequential, _interleaved)
    errors = []
    for split_name in (_relaxed_name, _strict_name, _paml_name):
        for layout in layouts:
            try:
                parsed = require_width(layout(lines, count, width, split_name, source), source, width)
                return Parsed(_without_positions(parsed.names), repeat_first_row(parsed.texts))
            except InputError as error:
                errors.append(error)
    raise errors[0]


def _relaxed_name(line: str) -> tuple[str, str]:
    """A number after the first word belongs to the name, as in `Isolate 1`."""
    parts = NUMBERED_NAME.match(line)
    assert parts is not None
    return parts[1], parts[2]


def _without_positions(names: list[str]) -> list[str]:
    """If a 1 follows every name, and not just as the next word of some, it is the position of the first letter."""
    words = [numbered[1] for name in names if (numbered := FIRST_POSITION.fullmatch(name))]
    is_set_off = any(len(name) > STRICT_NAME_WIDTH or "  " in name or "\t" in name for name in names)
    return words if len(words) == len(names) and is_set_off else names


def _without_genes(lines: list[Line], width: int) -> list[Line]:
    """Below the header, PAML's option G gives the number of genes, then their lengths or the gene of each site."""
    genes = GENE_COUNT.fullmatch(lines[0][1]) if lines else None
    if genes is None:
        return lines
    numbers = genes[2].split()
    for index, (_, line) in enumerate(lines[1:], 1):
        total = sum(int(number[:12]) for number in numbers) if len(numbers) == int(genes[1]) else 0
        is_complete = width in (total, 3 * total) or sum(map(len, numbers)) >= width
        if is_complete or not "".join(line.split()).isdecimal():
            return lines[index:]
        numbers += line.split()
    return []


def _paml_name(line: str) -> tuple[str, str]:
    """Two spaces end it, so it may hold single ones."""
    name, *letters = PAML_NAME_END.split(line.strip(), maxsplit=1)
    return name, "".join(letters)


def _strict_name(line: str) -> tuple[str, str]:
    return line[:STRICT_NAME_WIDTH].strip(), line[STRICT_NAME_WIDTH:]


def _interleaved(lines: list[Line], count: int, width: int, split_name: NameRule, source: str) -> Parsed:
    names: list[str] = []
    pieces: list[list[str]] = [[] for _ in range(count)]
    for index, (number, line) in enumerate(lines):
        if index < count:
            name, line = split_name(line)
            names.append(name)
        pieces[index % count].append(_letters(line, number, source))
    return Parsed(names, ["".join(row) for row in pieces])


def _sequential(lines: list[Line], count: int, width: int, split_name: NameRule, source: str) -> Parsed:
    names: list[str] = []
    pieces: list[list[str]] = []
    missing = 0
    for number, line in lines:
        if missing <= 0:
            if len(names) == count:
                raise InputError(f"{source}, line {number}: more than the {count} sequences of the PHYLIP header")
            name, line = split_name(line)
            names.append(name)
            pieces.append([])
            missing = width
        pieces[-1].append(_letters(line, number, source))
        missing -= len(pieces[-1][-1])
    if len(names) < count:
        raise InputError(f"{source}: the PHYLIP header promises {count} sequences, but there are {len(names)}")
    return Parsed(names, ["".join(row) for row in pieces])


def _letters(line: str, number: int, source: str) -> str:
    """Keeps dots, whose meaning is settled once every row is read."""
    return ".".join(clean_letters(piece, f"{source}, line {number}") for piece in line.split("."))


def write(labels: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    """Relaxed, one line a row, with the two spaces that end a name for PAML. With short names it is strict too."""
    margin = max(STRICT_NAME_WIDTH, max(map(len, labels)) + 2)
    yield f" {len(labels)} {len(rows[0])}\n"
    for label, row in zip(labels, rows):
        yield f"{label:{margin}}{row}\n"
