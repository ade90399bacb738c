"""Felsenstein's partial likelihoods for every letter of an ancestor, which are what one part of a tree tells another.

A table has a row for each rate and letter, and a column for each position, then at least `LANES` columns of ones. A
position's values are odds: its likelihood by itself is 1.
"""

import numpy as np

from profalign.exact.compile.arrays import Bytes, Floats2, Ints, Singles, Singles2, Singles3, Tiny
from profalign.exact.compile.jit import entry, inlined, kernel
from profalign.exact.compile.vector import LANES, load, multiply_add, splat, store

# A path between two sequences has a move for each column, with a bit for each sequence that has a letter there.
FIRST, SECOND, BOTH = 1, 2, 3
LETTERS_AT_ONCE = 4  # both alphabets have a multiple of this


@inlined
def padded(length: int) -> int:
    return (length + 2 * LANES - 1) // LANES * LANES


@entry
def of_letters(text: Bytes, meanings: Singles2, prior: Singles) -> Singles2:
    """`prior` is the chance of each rate and letter."""
    table = np.ones((len(prior), padded(len(text))), np.float32)
    for field in range(len(prior)):
        meaning = meanings[field % len(meanings)]
        for i in range(len(text)):
            table[field, i] = meaning[text[i]]
    _to_odds(table, prior)
    return table


@entry
def combined(first: Singles2, in_first: Ints, second: Singles2, in_second: Ints, prior: Singles) -> Singles2:
    """The product of two messages, whose positions are given for each new one. A missing one is among the ones."""
    table = np.ones((len(prior), padded(len(in_first))), np.float32)
    for field in range(len(prior)):
        row, of_first, of_second = table[field], first[field], second[field]
        for i in range(len(in_first)):
            row[i] = of_first[in_first[i]] * of_second[in_second[i]]
    _to_odds(table, prior)
    return table


@inlined
def _to_odds(table: Singles2, prior: Singles) -> None:
    width = table.shape[1]
    for i in range(0, width, LANES):
        total = splat(np.float32(0))
        for field in range(len(prior)):
            total = multiply_add(splat(prior[field]), load(table, field * width + i), total)
        total = splat(np.float32(1)) / total
        for field in range(len(prior)):
            store(table, field * width + i, load(table, field * width + i) * total)


@entry
def evolved(table: Singles2, changes: Singles3) -> Singles2:
    """The same evidence, as it is seen from the other end of a branch."""
    result, width, letters = np.empty(table.shape, np.float32), table.shape[1], changes.shape[1]
    for rate in range(len(changes)):
        matrix, first = changes[rate], rate * letters * width
        for a in range(0, letters, LETTERS_AT_ONCE):
            for i in range(first, first + width, LANES):
                s0 = s1 = s2 = s3 = splat(np.float32(0))
                for b in range(letters):
                    values = load(table, i + b * width)
                    s0 = multiply_add(splat(matrix[a, b]), values, s0)
                    s1 = multiply_add(splat(matrix[a + 1, b]), values, s1)
                    s2 = multiply_add(splat(matrix[a + 2, b]), values, s2)
                    s3 = multiply_add(splat(matrix[a + 3, b]), values, s3)
                store(result, i + a * width, s0)
                store(result, i + (a + 1) * width, s1)
                store(result, i + (a + 2) * width, s2)
                store(result, i + (a + 3) * width, s3)
    return result


@entry
def partners(path: Tiny) -> Ints:
    """For each letter of a path's first sequence, its partner in the second, or else the second's length."""
    return _partners(path)


@kernel
def _partners(path: Tiny) -> Ints:
    found, i, j, absent = np.empty(len(path), np.int64), 0, 0, 0
    for move in path:
        absent += move >> 1
    for move in path:
        found[i] = j if move == BOTH else absent
        i, j = i + (move & FIRST), j + (move >> 1)
    return found[:i]


@entry
def odds_by_rate(first: Singles2, second: Singles2, path: Tiny, prior: Singles, rates: int) -> Floats2:
    """[rates, matches]: each rate's part of the odds of each pair that the path matches."""
    in_first, in_second, count, i, j = np.empty(len(path), np.int64), np.empty(len(path), np.int64), 0, 0, 0
    for move in path:
        in_first[count], in_second[count] = i, j
        count, i, j = count + (move == BOTH), i + (move & FIRST), j + (move >> 1)
    odds, letters = np.zeros((rates, count)), len(prior) // rates
    for field in range(len(prior)):
        row, of_first, of_second = odds[field // letters], first[field], second[field]
        for k in range(count):
            row[k] += prior[field] * of_first[in_first[k]] * of_second[in_second[k]]
    return odds
