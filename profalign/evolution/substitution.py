"""Substitutions: a reversible rate matrix that is fitted to the family, at a few rates that differ between sites."""

from typing import Self

import numpy as np

from profalign.core.alphabet import ASCII, Alphabet
from profalign.core.frozen import frozen
from profalign.evolution import lg
from profalign.exact.compile.arrays import Floats, Floats2, Singles2, Singles4

RATES = np.array([0.1, 0.45, 1.1, 2.6])  # about the means of an exponential distribution's quarters
# Branch lengths, in substitutions a site, lie on a grid, so that each one's matrices are the squares of an earlier's.
SHORTEST, STEPS_TO_DOUBLE, DOUBLINGS = 0.002, 6, 10
LENGTHS = SHORTEST * 2 ** (np.arange(STEPS_TO_DOUBLE * DOUBLINGS) / STEPS_TO_DOUBLE)
SERIES_TERMS = 5  # of the exponential, for the shortest branches
# What the usual model is worth beside the family's own counts, for each letter and each pair of letters.
PRIOR_LETTERS, PRIOR_CHANGES = 10.0, 20.0
USUAL_TRANSITIONS = 2.5  # times as fast as transversions


def step_of(length: float) -> int:
    """The nearest place in `LENGTHS`."""
    return min(round(STEPS_TO_DOUBLE * np.log2(max(length / SHORTEST, 1.0))), len(LENGTHS) - 1)


@frozen
class Substitution:
    frequencies: Floats  # [letters]
    changes: Singles4  # [lengths, rates, letters, letters] the chance of each letter at a branch's other end
    meanings: Singles2  # [letters, ASCII] 1 where the code can stand for the letter

    @classmethod
    def fitted(cls, alphabet: Alphabet, letters: Floats, differences: Floats2) -> Self:
        """From the counts of the family's letters, and of the pairs in which near relatives differ."""
        exchanges, usual = _usual_model(alphabet)
        frequencies = letters + PRIOR_LETTERS * len(usual) * usual
        frequencies /= frequencies.sum()
        expected = exchanges * np.outer(frequencies, frequencies)
        seen = (differences + differences.T) * (exchanges > 0)
        expected *= seen.sum() / expected.sum()
        rates = exchanges * (seen + PRIOR_CHANGES) / (expected + PRIOR_CHANGES) * frequencies
        rates -= np.diag(rates.sum(axis=1))
        rates /= -(frequencies * rates.diagonal()).sum()
        return cls(frequencies, _changes(rates), _meanings(alphabet))


def _usual_model(alphabet: Alphabet) -> tuple[Floats2, Floats]:
    size = len(alphabet.letters)
    exchanges = np.zeros((size, size))
    if alphabet.has_strands:
        rows, columns = np.tril_indices(size, -1)
        exchanges[rows, columns] = np.where(rows - columns == 2, USUAL_TRANSITIONS, 1.0)  # G for A, and T for C
        return exchanges + exchanges.T, np.full(size, 1 / size)
    exchanges[np.tril_indices(size, -1)] = [float(word) for word in lg.EXCHANGES.split()]
    return exchanges + exchanges.T, np.array([float(word) for word in lg.FREQUENCIES.split()])


def _changes(rates: Floats2) -> Singles4:
    """By a series and by squaring, so that no result depends on a LAPACK."""
    small = LENGTHS[:STEPS_TO_DOUBLE, None, None, None] * RATES[:, None, None] * rates
    term, total = small, np.eye(len(rates)) + small
    for order in range(2, SERIES_TERMS):
        term = np.einsum("trab,trbc->trac", term, small) / order
        total += term
    blocks = [total]
    for _ in range(DOUBLINGS - 1):
        blocks.append(np.einsum("trab,trbc->trac", blocks[-1], blocks[-1]))
    return np.concatenate(blocks).astype(np.float32)


def _meanings(alphabet: Alphabet) -> Singles2:
    codes = alphabet.code_table(alphabet.letters)
    meanings = (codes == np.arange(len(alphabet.letters))[:, None]) | (codes == len(alphabet.letters))
    for code, meant in alphabet.ambiguous.items():
        meanings[:, ord(code)] = [letter in meant for letter in alphabet.letters]
    assert meanings.shape[1] == ASCII
    return meanings.astype(np.float32)
