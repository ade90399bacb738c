"""How a FASTA file lays out its sequences, so that a line that is not sequence stands out."""

import re
import string
import sys
from collections import Counter
from typing import NamedTuple

LONGEST_WORD = 25  # "Gammaproteobacteria" has 19 letters
SURELY_SEQUENCE = re.compile(rf"[A-Za-z*?.-]{{{LONGEST_WORD + 1},}}|(?:[A-Za-z*?.-]{{10}} ){{3,}}[A-Za-z*?.-]*")
BASES = frozenset("ACGTUN")
AMBIGUOUS_BASES = frozenset("RYKMSWBDHVX")
NOT_NUCLEOTIDES = frozenset("EFIJLOPQZ")
RARE_AMINO_ACIDS = frozenset("BJOUZ")
USUAL_WIDTHS = (50, 60, 70, 72, 75, 80, 100, 120)  # at which programs wrap FASTA
NOT_WRAPPED = sys.maxsize
NARROWEST_LINE = 10

Shape = tuple[int, ...]  # of a line: the lengths of its groups of letters


class Style(NamedTuple):
    """How a file writes its sequences."""

    width: int | None  # of a wrapped line; None if the file keeps to no width
    shapes: frozenset[Shape]  # of full lines
    letters: frozenset[str]  # in upper case
    is_lower: bool
    mixes_case: bool  # within a line
    has_spaces: bool
    has_blank_lines: bool  # within records

    @classmethod
    def of(cls, bodies: list[str]) -> "Style":
        """From the lines below the headers of some records."""
        records = [lines for body in bodies if (lines := [line for line in body.split("\n") if line.strip()])]
        shapes = frozenset(filter(None, map(_repeated_shape, records)))
        sure = [run for body in bodies for run in SURELY_SEQUENCE.findall(body)]
        in_short_runs = [lines for lines in records if not SURELY_SEQUENCE.search(lines[0])]
        sure += ["".join(lines[: full_lines(lines, shapes)]) for lines in in_short_runs]
        sure = list(filter(None, sure)) or [lines[0] for lines in records]
        spaced = sum(has_several_words(lines[0]) for lines in records)
        gapped = sum("\n\n" in "\n" + body.rstrip() for body in bodies)
        return cls(
            width=_width(records),
            shapes=shapes,
            letters=frozenset("".join(sure).upper()),
            is_lower="".join(sure).islower(),
            mixes_case=any(map(has_both_cases, sure)),
            has_spaces=2 * spaced >= len(records),
            has_blank_lines=gapped > 1 and 2 * gapped > len(records),
        )

    @property
    def usual_letters(self) -> bytes:
        """A line of these alone gives no sign of being a word by its spelling."""
        is_protein = self.letters & NOT_NUCLEOTIDES
        capitals = "".join(set(string.ascii_uppercase) - RARE_AMINO_ACIDS if is_protein else BASES | AMBIGUOUS_BASES)
        if self.mixes_case:
            return f"{capitals}{capitals.lower()}*?.-".encode()
        return f"{capitals.lower() if self.is_lower else capitals}*?.-".encode()


def _width(records: list[list[str]]) -> int | None:
    """Last lines do not count, and one record in four may break the rule: that is where the words would be."""
    firsts = [letter_count(lines[0]) for lines in records]
    longest = max(firsts, default=0)
    if longest <= LONGEST_WORD:
        return None
    wrapped = Counter(first for first, lines in zip(firsts, records) if len(lines) > 1)
    if wrapped[longest] > 1 or (wrapped[longest] and longest in USUAL_WIDTHS):
        return longest if 4 * wrapped[longest] >= 3 * wrapped.total() else None
    return NOT_WRAPPED if wrapped.total() <= max(1, len(records) // 4) and len(records) > 1 else None


def _shape(line: str) -> Shape:
    return tuple(len(piece) for piece in line.split() if not piece.isdigit())


def _repeated_shape(lines: list[str]) -> Shape | None:
    """That of the first two lines, if they are cut alike into even groups, as prose never is."""
    if len(lines) < 2 or (shape := _shape(lines[0])) != _shape(lines[1]):
        return None
    return shape if len(set(shape)) == 1 and sum(shape) >= NARROWEST_LINE else None


def full_lines(lines: list[str], shapes: frozenset[Shape]) -> int:
    """How many of a record's first lines keep to the file's layout, or to one of their own."""
    shape = _shape(lines[0]) if lines else ()
    if shape not in shapes and shape != _repeated_shape(lines):
        return 0
    return next((count for count, line in enumerate(lines) if _shape(line) != shape), len(lines))


def letter_count(line: str) -> int:
    return sum(_shape(line))


def has_several_words(line: str) -> bool:
    return len(_shape(line)) > 1


def has_both_cases(text: str) -> bool:
    return text not in (text.upper(), text.lower())
