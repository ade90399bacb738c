"""Substitution matrices, by name or from a file in NCBI's text format."""

import math
import os
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from profalign.core.alphabet import Alphabet
from profalign.core.errors import InputError
from profalign.core.options import LARGEST_COST
from profalign.formats.files.text import read_text


class Matrix(NamedTuple):
    letters: str
    scores: NDArray[np.float64]

    def spread(self, alphabet: Alphabet) -> float:
        """How much more a match of common letters scores than a mismatch: the matrix's unit for gap costs."""
        common = [k for k, x in enumerate(self.letters) if x in alphabet.letters + "U" * alphabet.has_strands]
        scores = self.scores[np.ix_(common, common)]
        if len(common) < 2:
            return 1.0
        return abs(float(np.diag(scores).mean() - scores[~np.eye(len(common), dtype=bool)].mean()))


def load_matrix(source: str | os.PathLike[str]) -> Matrix:
    name = os.fspath(source)
    if os.path.exists(name):
        return parse_matrix(read_text(name), name)
    from scoring_matrices import ScoringMatrix

    try:
        matrix = ScoringMatrix.from_name(name.upper())
    except ValueError:
        raise InputError(f"{name}: no such matrix file, and no such name (try BLOSUM62, PAM250 or NUC.4.4)") from None
    return Matrix(matrix.alphabet, np.array([list(matrix[letter]) for letter in matrix.alphabet], np.float64))


def parse_matrix(text: str, source: str) -> Matrix:
    lines = [(number, line.partition("#")[0].upper().split()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, words) for number, words in lines if words]
    if not lines:
        raise InputError(f"{source}: the matrix file is empty")
    number, header = lines[0]
    letters = "".join(header)
    if len(set(letters)) != len(header) or len(letters) != len(header) or not letters.isascii():
        raise InputError(f"{source}: line {number}: expected a header of single, different letters")
    rows: dict[str, list[float]] = {}
    for (number, words), expected in zip(lines[1:], header + [""] * len(lines)):
        labelled = len(words) != len(header) or words[0] in header
        letter = words[0] if labelled else expected
        if letter not in header or letter in rows or len(words) - labelled != len(header):
            raise InputError(f"{source}: line {number}: expected a new letter of the header and {len(header)} numbers")
        rows[letter] = [_entry(word, f"{source}: line {number}") for word in words[labelled:]]
    if missing := [letter for letter in header if letter not in rows]:
        raise InputError(f"{source}: line {number}: the matrix ends without a row for {missing[0]}")
    scores = np.array([rows[letter] for letter in header])
    for p, q in np.argwhere(scores != scores.T)[:1]:
        raise InputError(f"{source}: row {letters[p]}, column {letters[q]}: the matrix is not symmetric")
    return Matrix(letters, scores)


def _entry(word: str, place: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not abs(value) <= LARGEST_COST:
        raise InputError(f"{place}: {word[:20]!r} is not a number from -{LARGEST_COST:g} to {LARGEST_COST:g}")
    return value
