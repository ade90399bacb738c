"""Tells protein from DNA and RNA. The family decides, since one protein can be spelt with A, C, G, T and N alone."""

import re
from collections.abc import Callable, Sequence
from typing import Protocol

from profalign.core.errors import InputError

ALPHABETS = ("protein", "dna", "rna")
PROTEIN_ONLY = re.compile(r"[EFIJLOPQZefijlopqz]")  # no IUPAC nucleotide code; about 35% of a typical protein
NOT_PROTEIN_ONLY = bytes(code for code in range(256) if not PROTEIN_ONLY.match(chr(code)))
SAMPLED_ROWS = 1000
SAMPLED_LETTERS = 2000  # of a row
# So many bases with no other letter between them are no accident of protein composition.
CLEAR_ROW_BASES = 40
CLEAR_FILE_BASES = 20


class Located(Protocol):
    """Rows that can say where each came from."""

    texts: list[str]
    alphabet: str | None  # where the file states it

    def where(self, index: int) -> str: ...


def detect(*records: Located, override: str | None = None) -> str:
    """`protein`, `dna` or `rna`, for all the inputs together. Raises InputError if they clearly mix the two kinds."""
    if override is not None and override.lower() != "auto":
        if override.lower() not in ALPHABETS:
            raise InputError(f"unknown alphabet {override!r}; choose from {', '.join(ALPHABETS)}")
        return override.lower()
    stated = {one.alphabet: one.where(0) for one in records if one.alphabet}
    unstated = [one for one in records if not one.alphabet]
    protein = stated.pop("protein", None) or _first_row(unstated, _is_clearly_protein)
    if protein is None:
        return next(iter(stated), None) or guess([text for one in records for text in _sample(one.texts)])
    files = (one.where(0) for one in unstated if _is_clearly_nucleotide("".join(_sample(one.texts)), CLEAR_FILE_BASES))
    nucleotide = next(iter(stated.values()), None) or _first_row(unstated, _is_clearly_nucleotide) or next(files, None)
    if nucleotide is not None:
        raise InputError(
            f"mixed protein and DNA: {nucleotide} is nucleotide, but {protein} is protein; "
            "set --alphabet if they belong together"
        )
    return "protein"


def guess(texts: Sequence[str]) -> str:
    """The likeliest alphabet, from the letters of a sample of the rows."""
    letters = _known_letters("".join(text[:: 1 + len(text) // SAMPLED_LETTERS] for text in _sample(texts)))
    bases = sum(map(letters.count, "ACGTUN"))
    if _protein_only_count(letters) > 0.01 * len(letters) or bases < 0.5 * len(letters):
        return "protein"
    return "rna" if letters.count("U") > letters.count("T") else "dna"


def _sample(texts: Sequence[str]) -> list[str]:
    return [texts[index] for index in range(0, len(texts), 1 + len(texts) // SAMPLED_ROWS)]


def _protein_only_count(text: str) -> int:
    """On bytes, which for genomes is ten times as fast as the regular expression."""
    return len(text.encode().translate(None, NOT_PROTEIN_ONLY))


def _known_letters(text: str) -> str:
    return text.upper().translate(str.maketrans("", "", "-?*X"))


def _first_row(records: Sequence[Located], test: Callable[[str], bool]) -> str | None:
    return next((one.where(index) for one in records for index, text in enumerate(one.texts) if test(text)), None)


def _is_clearly_protein(text: str) -> bool:
    count = _protein_only_count(text)
    return count >= 3 and count >= 0.1 * len(_known_letters(text))


def _is_clearly_nucleotide(text: str, least_bases: int = CLEAR_ROW_BASES) -> bool:
    if PROTEIN_ONLY.search(text):
        return False
    letters = _known_letters(text).replace("U", "T")
    counts = [letters.count(base) for base in "ACGT"]
    bases = sum(counts)
    return (
        bases >= max(least_bases, 0.9 * len(letters))
        and bases + letters.count("N") >= 0.99 * len(letters)
        and min(counts) >= 0.05 * bases  # silk and other low-complexity proteins lack one of the four
    )
