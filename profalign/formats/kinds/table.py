"""A spreadsheet's columns of names and sequences, with any usual separator, and with or without a header row.

The `csv` module is not used: its limit on a cell's size is global, and is less than the length of some genomes.
"""

import re
from typing import NamedTuple

from profalign.core.errors import InputError
from profalign.formats.lines.letters import clean_letters, is_clean, without_layout
from profalign.formats.lines.style import BASES, LONGEST_WORD, SURELY_SEQUENCE
from profalign.formats.names import and_likewise, quoted
from profalign.formats.parsed import Parsed

SEPARATORS = "\t,;|: "  # the likeliest first
SAMPLED_ROWS = 200
NAME_TITLE = re.compile(
    r"(?:(?:seq|sequence|sample|gene|protein|entry|strain)[ _.-]?)?(?:name|id|identifier)s?"
    r"|accession|entry|header|label|sample|strain|isolate|taxon|species|gene",
    re.IGNORECASE,
)
SEQUENCE_TITLE = re.compile(
    r"(?:\w+[ _.-])?(?:seqs?|s[eé]quen(?:ces?|z)|secuencia)(?: ?\(.*\))?|protein|peptide|dna|rna|cds", re.IGNORECASE
)
MISSING = frozenset(("NA", "N/A", "#N/A", "NAN", "NULL", "NONE"))
EXCEL_CELL_LIMIT = 32_767


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read(text: str, source: str) -> Parsed | None:
    """None if the text is no such table."""
    sample = "\n".join(text.split("\n", SAMPLED_ROWS)[:SAMPLED_ROWS])
    most_rows, best = 0, None
    for separator in SEPARATORS:
        rows = _rows(sample, separator)
        columns = _sequence_columns(rows)
        count = sum(len(row.cells) > 1 and _is_sequence(row.cell(columns[0])) for row in rows) if columns else 0
        if count > most_rows:
            most_rows, best = count, (separator, columns)
    return None if best is None else _read_rows(_rows(text, best[0]), best[1], source)


def _rows(text: str, separator: str) -> list[Row]:
    """Without empty rows, comments, code fences, and the empty cells that end a row."""
    padding = " *+" if separator != " " else ""
    pattern = re.compile(rf'{padding}(?:"((?:[^"]|"")*+)"{padding}|([^\n{separator}]*))([\n{separator}]|\Z)')
    rows, cells, line, first_line = [], [], 1, 1
    for found in pattern.finditer(text):
        cells.append((found[2] if found[1] is None else found[1].replace('""', '"')).strip())
        line += found[0].count("\n")
        if found[3] != separator:
            cells = _spaced_cells(cells) if separator == " " else cells
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (len(cells) == 1 and cells[0].startswith(("#", ";", "```"))):
                rows.append(Row(first_line, cells))
            cells, first_line = [], line
    return rows


def _spaced_cells(cells: list[str]) -> list[str]:
    """The words before a long sequence are one name."""
    words = [cell for cell in cells if cell]
    if len(words) > 2 and len(words[-1]) > LONGEST_WORD and not SURELY_SEQUENCE.search(" ".join(words[:-1])):
        return [" ".join(words[:-1]), words[-1]]
    return words if len(words) <= 2 else [" ".join(words)]


def _is_sequence(cell: str) -> bool:
    letters = without_layout(cell)
    if not is_clean(letters) or cell.upper() in MISSING:
        return False
    if SURELY_SEQUENCE.search(cell):
        return True
    return len(letters) == len(cell) > 2 and (letters.isupper() or set(letters.upper()) <= BASES | {"-"})


def _sequence_columns(rows: list[Row]) -> list[int]:
    """Those in which at least half the rows hold a sequence: the longest, and any other that cannot be of names."""
    rows = [row for row in rows if len(row.cells) > 1]
    lengths = {}
    for column in range(max((len(row.cells) for row in rows), default=0)):
        cells = [row.cell(column) for row in rows if _is_sequence(row.cell(column))]
        if 2 * len(cells) >= len(rows):
            lengths[column] = sum(map(len, cells)) / len(cells)
    ranked = sorted(lengths, key=lambda column: (lengths[column], column), reverse=True)
    return ranked[:1] + [column for column in ranked[1:] if lengths[column] > LONGEST_WORD]


def _read_rows(rows: list[Row], columns: list[int], source: str) -> Parsed:
    if len(columns) > 1:
        first, second = sorted(column + 1 for column in columns[:2])
        raise InputError(f"{source}: columns {first} and {second} both hold sequences; keep one, and the names")
    column = columns[0]
    parsed = Parsed([], [])
    header, body = _split_header(rows, column, parsed.warnings)
    if not body:
        raise InputError(f"{source}: the table has a header and no sequences")
    name_column = _name_column(header, body, column)
    others = {place for row in body for place, cell in enumerate(row.cells) if cell} - {column, name_column}
    if others:
        parsed.warnings.append(f"took names from column {name_column + 1} and sequences from column {column + 1}")
    full = []
    for row in body:
        if header and row.cells == header.cells:  # joined tables
            continue
        name = row.cell(name_column).removeprefix(">").replace("\n", " ")
        parsed.names.append(name)
        parsed.texts.append(_letters(row, column, f"{source}, line {row.line} ({quoted(name)})"))
        if len(row.cell(column)) == EXCEL_CELL_LIMIT:
            full.append(row.line)
    parsed.notes += [f"line {line}: the sequence fills a spreadsheet's cell, so it may be cut short" for line in full]
    parsed.warnings += [note + and_likewise(full) for note in parsed.notes[:1]]
    return parsed


def _split_header(rows: list[Row], column: int, warnings: list[str]) -> tuple[Row | None, list[Row]]:
    """The header row, if there is one, and the rows below it. Rows above it are a title."""
    first = next(index for index, row in enumerate(rows) if len(row.cells) > 1 and _holds_data(row, column))
    for index, row in enumerate(rows[: first + 1]):
        is_titled = SEQUENCE_TITLE.fullmatch(row.cell(column)) or any(map(NAME_TITLE.fullmatch, row.cells))
        if is_titled and len(row.cells) > 1 and not SURELY_SEQUENCE.search(row.cell(column)):
            is_plainly_titled = SEQUENCE_TITLE.fullmatch(row.cell(column)) or not _is_sequence(row.cell(column))
            if is_plainly_titled or _is_far_shorter(row, rows[index + 1 :], column):
                return row, rows[index + 1 :]
    if first:
        warnings.append(f"line {rows[first - 1].line}: left out as a heading, with any lines above it")
    elif _is_far_shorter(rows[0], rows[1:], column):
        warnings.append(f"line {rows[0].line}: read {quoted(rows[0].cell(column))} as a sequence; is it a heading?")
    return None, rows[first:]


def _holds_data(row: Row, column: int) -> bool:
    """A sequence with a typing error is no heading, and neither is one in the wrong column."""
    return _is_sequence(row.cell(column)) or any(map(SURELY_SEQUENCE.search, row.cells))


def _is_far_shorter(row: Row, below: list[Row], column: int) -> bool:
    lengths = [len(other.cell(column)) for other in below if other.cell(column)]
    return len(row.cell(column)) <= min(LONGEST_WORD, min(lengths, default=0) // 3)


def _name_column(header: Row | None, body: list[Row], sequence_column: int) -> int:
    """The first that the header calls a name; else the first that holds more than row numbers."""
    filled = [column for column in range(max(len(row.cells) for row in body)) if any(row.cell(column) for row in body)]
    columns = [column for column in filled if column != sequence_column] or [1 - min(sequence_column, 1)]
    titled = [column for column in columns if header and NAME_TITLE.fullmatch(header.cell(column))]
    worded = [column for column in columns if not all(row.cell(column).isdigit() for row in body)]
    return (titled or worded or columns)[0]


def _letters(row: Row, column: int, place: str) -> str:
    cell = row.cell(column)
    if any(map(SURELY_SEQUENCE.search, row.cells)) and not SURELY_SEQUENCE.search(cell):
        raise InputError(f"{place}: the sequence is not in column {column + 1}; does the name hold the separator?")
    if not cell or cell.upper() in MISSING:
        return ""
    letters = clean_letters(cell, place)
    if not _is_sequence(cell) and (not letters or cell.istitle() or " " in cell) and not letters.isupper():
        raise InputError(f"{place}: {quoted(cell)} is not a sequence")
    return letters
