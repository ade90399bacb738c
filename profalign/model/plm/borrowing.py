"""What the language model would say of the rows that it has not read.

A linear map, fitted to the embedded letters, guesses the head's outputs from a letter and its context vector. Any
other letter takes that guess, plus what it misses for the letter's partners in the nearest embedded rows.
"""

from typing import NamedTuple

import numpy as np

from profalign.core.alphabet import Codes
from profalign.core.family import Family
from profalign.core.layout import Layout, ranges, starts_of
from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Indices2, Ints, Singles2
from profalign.exact.compile.vector import LANES
from profalign.model.context import Model
from profalign.model.posterior.profiles import clade_profile
from profalign.model.posterior.rows import pairs_with_rows
from profalign.tree.representatives import Representatives

RIDGE = 1.0  # in letters; it only keeps the map finite for letters that no embedded row has
NEARNESS = 4  # a lender counts by this power of the inverse of its distance
LEAST_DISTANCE = 0.01


class Guess(NamedTuple):
    by_code: Singles2  # [codes, outputs]
    by_context: Singles2  # [context, outputs]

    def of(self, codes: Codes, context: Singles2) -> Singles2:
        # Unlike a BLAS product, this gives a letter the same bits in any company.
        return self.by_code[codes] + np.einsum("lc,co->lo", context, self.by_context)


class Loans(NamedTuple):
    guess: Guess
    missed: Singles2  # [embedded letters, outputs] the head's outputs less the guess
    lenders: Indices2  # [letters of the family, lenders] rows of `missed`
    shares: Singles2  # likewise

    def outputs(self, letters: Ints, codes: Codes, context: Singles2) -> Singles2:
        outputs = self.guess.of(codes, context)
        for lenders, shares in zip(self.lenders[letters].T, self.shares[letters].T):
            outputs += shares[:, None] * self.missed[lenders]
        return outputs


def borrow(model: Model, family: Family, read: Representatives, outputs: Singles2, runner: Runner) -> Loans:
    """`outputs` are for the letters of the chosen rows, end to end."""
    codes, context, _ = model.read(family.take(read.chosen))
    guess = _fitted(np.eye(len(model.matrix))[codes], context, outputs)
    first = starts_of(family.lengths[read.chosen])
    lenders = np.zeros((len(family.text), read.nearest.shape[1]), np.int32)
    shares = np.zeros(lenders.shape, np.float32)
    own = ranges(family.start, read.chosen)
    lenders[own, 0], shares[own, 0] = np.arange(len(own)), 1

    nearness = np.maximum(read.apart, LEAST_DISTANCE) ** -NEARNESS
    weights = nearness / nearness.sum(axis=1, keepdims=True)
    weights[read.chosen] = weights[family.lengths == 0] = 0
    rows, ranks = np.nonzero(weights)
    order = np.lexsort((family.lengths[rows], read.nearest[rows, ranks]))  # rows of one length waste no lane
    rows, ranks = rows[order], ranks[order]
    ends = np.searchsorted(read.nearest[rows, ranks], np.arange(len(read.chosen) + 1))

    def lend(lender: int) -> None:
        member = int(read.chosen[lender])
        query, _ = clade_profile(model, family, Layout.single(member, len(family.sequence(member))))
        for at in range(ends[lender], ends[lender + 1], LANES):
            runner.poll()
            batch = slice(at, min(at + LANES, ends[lender + 1]))
            borrowers = family.take(rows[batch])
            pairs = pairs_with_rows(model, query, borrowers)
            best = _likeliest(pairs.letter, pairs.probability)
            row = np.searchsorted(borrowers.start, pairs.letter[best], "right") - 1
            cells = ranges(family.start, rows[batch])[pairs.letter[best]], ranks[batch][row]
            lenders[cells] = first[lender] + pairs.position[best]
            shares[cells] = pairs.probability[best] * weights[rows[batch], ranks[batch]][row]

    runner.map(lend, np.flatnonzero(np.diff(ends)).tolist(), "borrowing")
    return Loans(guess, outputs - guess.of(codes, context), lenders, shares)


def _fitted(one_hot: np.ndarray, context: Singles2, outputs: Singles2) -> Guess:
    inputs = np.hstack([one_hot, context])
    products = np.einsum("li,lj->ij", inputs, inputs) + RIDGE * np.eye(inputs.shape[1])
    solved = np.linalg.solve(products, np.einsum("li,lo->io", inputs, outputs.astype(float))).astype(np.float32)
    return Guess(solved[: one_hot.shape[1]], solved[one_hot.shape[1] :])


def _likeliest(letters: Ints, probabilities: np.ndarray) -> Ints:
    """The index of each letter's likeliest pair."""
    order = np.lexsort((-probabilities, letters))
    return order[np.diff(letters[order], prepend=-1) > 0]
