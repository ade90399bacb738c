"""Coding DNA to protein and back, so that it can be aligned by its translation.

A *reading* is a sequence cut into codons: its bases as typed, with `-` for each base that a codon lacks. So its length
is a multiple of three. A broken codon at either end is where a partial gene was cut; any other is a frameshift.
"""

import itertools
import re
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from profalign.core.errors import InputError
from profalign.core.layout import GAP, Layout

STANDARD = 1  # among NCBI's tables
_SPLIT_CODON = re.compile(r"(?<=[^-])(?:---)+(?=[^-])")


class Frameshift(NamedTuple):
    position: int  # of the broken codon's first base, counted from 1
    bases: int  # that the codon has: 1 or 2


def codons(reading: str) -> list[str]:
    return [reading[start : start + 3] for start in range(0, len(reading), 3)]


def padded(text: str) -> str:
    """With gaps after it, up to a whole number of codons."""
    return text + "-" * (-len(text) % 3)


def reading_of_row(row: str) -> str:
    """The reading that a row's columns give, taken three at a time."""
    cells = _cells(row)
    return cells[(cells != GAP).any(axis=1)].tobytes().decode()


def outline(row: str) -> str:
    """For each three columns, `-` if all are gaps and otherwise `X`."""
    return np.where((_cells(row) != GAP).any(axis=1), ord("X"), GAP).astype(np.uint8).tobytes().decode()


def split_codon_column(row: str) -> int | None:
    """Where a gap of whole codons starts within a codon, counted from 1. No frameshift explains that."""
    return next((gap.start() // 3 * 3 + 1 for gap in _SPLIT_CODON.finditer(row) if gap.start() % 3), None)


def first_whole_codon(reading: str) -> int:
    """The base at which the frame starts: 1, 2 or 3."""
    return 1 + (-reading.count("-", 0, 3) % 3 if len(reading) > 3 else 0)


def frameshifts(reading: str) -> list[Frameshift]:
    broken = sorted({gap.start() // 3 * 3 for gap in re.finditer("-", reading)} - {0, len(reading) - 3})
    return [Frameshift(at + 1 - reading.count("-", 0, at), 3 - reading.count("-", at, at + 3)) for at in broken]


def inner_stops(reading: str, protein: str) -> list[int]:
    """The first base, counted from 1, of each stop codon that a whole codon follows."""
    last = len(protein) - (2 if "-" in reading[-3:] else 1)
    places = (3 * stop.start() for stop in re.finditer(r"\*", protein[:last]))
    return [at + 1 - reading.count("-", 0, at) for at in places]


def translate(readings: Sequence[str], genetic_code: int = 1) -> list[str]:
    """One letter a codon: `*` for a stop, `X` for an unclear or broken codon."""
    table = amino_acids(genetic_code)
    spellings = (reading.upper().replace("U", "T") for reading in readings)
    return ["".join(table.get(codon, "X") for codon in codons(spelling)) for spelling in spellings]


def expand(layout: Layout, readings: Sequence[str], columns: int, gap: str = "-") -> list[str]:
    """Three columns for each of the layout's, so that every codon stays in frame; then cut to `columns`."""
    rows = []
    for row, reading in enumerate(readings):
        cells = np.full((layout.width, 3), GAP, np.uint8)
        cells[layout.row(row)] = _cells(reading)
        rows.append(cells.tobytes()[:columns].decode().replace("-", gap))
    return rows


def for_each_base(marks: str, reading: str) -> str:
    """From a mark for each codon, a text that has the reading's gaps."""
    by_codon = np.frombuffer(marks.encode(), np.uint8)[:, None]
    return np.where(_cells(reading) == GAP, GAP, by_codon).astype(np.uint8).tobytes().decode()


def _cells(text: str) -> NDArray[np.uint8]:
    """[codons, 3]"""
    return np.frombuffer(padded(text).encode(), np.uint8).reshape(-1, 3)


def table_numbers() -> list[int]:
    from Bio.Data import CodonTable

    return sorted(CodonTable.unambiguous_dna_by_id)


def ncbi_table(genetic_code: int) -> Any:
    """As Biopython has it."""
    from Bio.Data import CodonTable

    if genetic_code not in table_numbers():
        known = ", ".join(map(str, table_numbers()))
        raise InputError(f"unknown genetic code {genetic_code!r}; NCBI's tables are {known}")
    return CodonTable.unambiguous_dna_by_id[genetic_code]


@cache
def amino_acids(genetic_code: int) -> dict[str, str]:
    """By codon, for every codon whose IUPAC codes leave one meaning."""
    from Bio.Data import IUPACData

    plain = ncbi_table(genetic_code).forward_table
    bases = IUPACData.ambiguous_dna_values
    table = {}
    for codon in itertools.product(bases, repeat=3):
        meanings = {plain.get("".join(one), "*") for one in itertools.product(*(bases[code] for code in codon))}
        if len(meanings) == 1:
            table["".join(codon)] = meanings.pop()
    return table
