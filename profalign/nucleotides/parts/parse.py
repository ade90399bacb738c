"""The kernel that parses one row into an untranslated start, exons, introns and an untranslated end."""

from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Floats, Ints, Tiny
from profalign.exact.compile.jit import entry, kernel

SHORTEST_INTRON = 30  # bases; hardly any spliceosomal intron is shorter

# A base's label.
NONCODING, CODON_START, CODING = 0, 1, 2
# What leads to a border between codons. An intron's move is INTRON plus the bases of the codon that precede it.
BEGIN, CODON, SHIFT, INTRON = range(4)


class Scores(NamedTuple):
    """In nats, by base, against a row of which nothing codes."""

    codon: Floats  # for a codon that starts here
    shift: Floats  # for a broken codon that starts here
    begin: Floats  # for a first codon that starts here, beside its own score
    finish: Floats  # for a last codon that starts here, in place of its own score
    donor: Floats  # for an intron whose first base this is
    acceptor: Floats  # for one whose last base this is


@entry
def best_parse(scores: Scores) -> tuple[float, Tiny]:
    """Its score and each base's label. Up to two bases at either end of the row count as a codon that was cut."""
    bases = len(scores.codon)
    total = np.full(bases + 1, -np.inf)  # of the best parse that has a border between codons before this base
    move, source = np.zeros(bases + 1, np.int64), np.zeros(bases + 1, np.int64)
    opened, opened_at = np.full(3, -np.inf), np.zeros(3, np.int64)  # the best intron so far, by phase
    best, last = -np.inf, -1
    for at in range(bases - 2):
        total[at] = scores.begin[at]
        for size in range(1, min(at, 3) + 1):
            score = total[at - size] + (scores.codon[at - size] if size == 3 else scores.shift[at - size])
            if score > total[at]:
                total[at], move[at], source[at] = score, CODON if size == 3 else SHIFT, at - size
        for phase in range(3):
            end = at - (3 - phase) % 3
            border = end - SHORTEST_INTRON - phase
            if border < 0:
                continue
            if total[border] + scores.donor[border + phase] > opened[phase]:
                opened[phase], opened_at[phase] = total[border] + scores.donor[border + phase], border
            if opened[phase] + scores.acceptor[end - 1] > total[at]:
                total[at], move[at] = opened[phase] + scores.acceptor[end - 1], INTRON + phase
                source[at] = opened_at[phase]
        if total[at] + scores.finish[at] > best:
            best, last = total[at] + scores.finish[at], at
    return best, _labels(move, source, last)


@kernel
def _labels(move: Ints, source: Ints, at: int) -> Tiny:
    bases = len(move) - 1
    labels = np.zeros(bases, np.int8)
    if at < 0:
        return labels
    labels[at : bases if bases - at < 6 else at + 3] = CODING
    labels[at] = CODON_START
    while move[at] != BEGIN:
        before = source[at]
        if move[at] >= INTRON:
            phase = move[at] - INTRON
            labels[before : before + phase] = CODING
            labels[at - (3 - phase) % 3 : at] = CODING
        else:
            labels[before:at] = CODING
            labels[before] = CODON_START if move[at] == CODON else CODING
        at = before
    if at < 3:
        labels[:at] = CODING
    return labels
