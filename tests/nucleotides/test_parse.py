"""The kernel that parses a row, against a plain recursion."""

import functools

import numpy as np
import pytest

from profalign.nucleotides.parts.parse import CODON_START, NONCODING, SHORTEST_INTRON, Scores, best_parse


def slow_parse(scores):
    """The score, the starts of the whole codons, and the bases that code."""
    bases = len(scores.codon)

    @functools.cache
    def onward(at):
        if at > bases - 3:
            return -np.inf, (), ()

        def step(gain, to, starts, coding):
            score, later_starts, later = onward(to)
            return gain + score, (*starts, *later_starts), (*coding, *later)

        options = [(scores.finish[at], (at,), tuple(range(at, bases if bases - at < 6 else at + 3)))]
        options.append(step(scores.codon[at], at + 3, [at], range(at, at + 3)))
        options += [step(scores.shift[at], at + size, [], range(at, at + size)) for size in (1, 2)]
        for phase in range(3):
            for end in range(at + phase + SHORTEST_INTRON, bases):
                gain, to = scores.donor[at + phase] + scores.acceptor[end - 1], end + -phase % 3
                options.append(step(gain, to, [], [*range(at, at + phase), *range(end, to)]))
        return max(options)

    first = max(range(bases), key=lambda at: scores.begin[at] + onward(at)[0])
    score, starts, coding = onward(first)
    return scores.begin[first] + score, list(starts), [*range(first if first < 3 else 0), *coding]


@pytest.mark.parametrize("seed", range(12))
def test_the_parse_is_the_best_of_all(seed):
    values = np.random.default_rng(seed).normal(size=(6, 110)) - np.array([[0], [1], [2], [2], [1], [1]])
    values[0, 35:70] -= 3 * (seed % 2)
    values[0, :35] += 1
    values[0, 70:] += seed % 3
    score, labels = best_parse(Scores(*values))
    best, starts, coding = slow_parse(Scores(*values))
    assert score == pytest.approx(best)
    assert np.flatnonzero(labels == CODON_START).tolist() == starts
    assert np.flatnonzero(labels != NONCODING).tolist() == coding


@pytest.mark.parametrize("bases", range(3))
def test_a_row_too_short_for_a_codon_has_no_parse(bases):
    score, labels = best_parse(Scores(*np.zeros((6, bases))))
    assert score == -np.inf and not labels.any()
