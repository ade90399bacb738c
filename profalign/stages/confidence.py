"""Confidence: how likely the model finds it that a letter belongs with the other letters of its column."""

import numpy as np

from profalign.layout import Layout
from profalign.posterior.anchors import Floats, row_numbers
from profalign.stages.prepare import Setup

SYMBOLS = np.frombuffer(b"0123456789*", np.uint8)


def letter_confidence(setup: Setup, layout: Layout) -> Floats:
    """For each letter: its mean probability of aligning with the representatives' letters in its column, or 0."""
    source = setup.anchor_vectors
    if len(setup.copies.leaders) == 1:
        return np.ones(len(layout.places))
    support = setup.support
    column_of = layout.part(source.representatives).places
    owner = np.repeat(source.representatives, np.diff(source.panel.start))
    present = np.bincount(column_of, source.anchor_weights, layout.width)

    def of_row(member: int) -> Floats:
        setup.runner.poll()
        vectors, places = support.probabilities(member), layout.row(member)
        letter = row_numbers(vectors)
        agrees = (column_of[vectors.index] == places[letter]) & (owner[vectors.index] != member)
        agreeing = np.bincount(letter, agrees * vectors.values * source.anchor_weights[vectors.index], len(places))
        others = present[places] - source.anchor_weights[owner == member][:1].sum()
        return np.where(others > 1e-9, agreeing / np.maximum(others, 1e-9), 0).clip(0, 1)

    return np.concatenate(setup.runner.map(of_row, range(len(setup.family)), "confidence"))


def column_confidence(layout: Layout, letters: Floats) -> Floats:
    """The mean over a column's letters."""
    return np.bincount(layout.places, letters, layout.width) / np.bincount(layout.places, minlength=layout.width).clip(
        1
    )


def as_symbols(layout: Layout, letters: Floats) -> list[str]:
    """For each row, a symbol for each letter, as in Stockholm's posterior probability lines."""
    text = SYMBOLS[np.rint(letters * 10).astype(int)].tobytes().decode()
    return [text[first:end] for first, end in zip(layout.start.tolist(), layout.start[1:].tolist())]
