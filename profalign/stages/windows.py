"""Confidence in a long alignment. Posteriors are taken window by window, and only where the rows differ enough."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from profalign.core.family import Family
from profalign.core.layout import Ints, Layout, starts_of
from profalign.core.runner import Runner
from profalign.model.posterior.anchors import Floats
from profalign.model.posterior.clades import Posteriors
from profalign.stages.confidence import letter_confidence

WINDOW = 160  # columns; the time for each column grows with this
FLANK = 30  # more on each side, so that a window's cut ends do not lower its confidence
WINDOW_CLADES = 8  # the time grows with the square of this
SETTLED_IDENTITY = 0.9  # without gaps, and with this much agreement in every row, the model's confidence is 1.00


class Window(NamedTuple):
    letters: Ints  # their numbers in the whole layout
    family: Family
    layout: Layout


def windowed_confidence(
    family: Family, layout: Layout, posteriors_of: Callable[[Family], Posteriors], runner: Runner
) -> Floats:
    """As `letter_confidence`. The layout has every member of the family, in order."""
    confidence, firsts = np.ones(len(layout.places)), np.arange(0, layout.width, WINDOW)
    rows = range(len(layout.members))
    begins = np.array([layout.start[row] + np.searchsorted(layout.row(row), firsts - FLANK) for row in rows])
    ends = np.array([layout.start[row] + np.searchsorted(layout.row(row), firsts + WINDOW + FLANK) for row in rows])

    def fill(index: int) -> None:
        runner.poll()
        window = _window(family, layout, begins[:, index], ends[:, index])
        if not _is_settled(window):
            values = letter_confidence(posteriors_of(window.family), window.layout)
            is_own = layout.places[window.letters] // WINDOW == index
            confidence[window.letters[is_own]] = values[is_own]

    runner.map(fill, range(len(firsts)), "confidence")
    return confidence


def _window(family: Family, layout: Layout, begins: Ints, ends: Ints) -> Window:
    begins, lengths = begins[ends > begins], (ends - begins)[ends > begins]
    start = starts_of(lengths)
    letters = np.repeat(begins - start[:-1], lengths) + np.arange(start[-1])
    part = Layout.compact(np.arange(len(lengths)), start, layout.places[letters])
    return Window(letters, Family(family.text[letters], start, family.alphabet), part)


def _is_settled(window: Window) -> bool:
    family, layout = window.family, window.layout
    if len(family) < 2:
        return True
    spans = layout.places[layout.start[1:] - 1] - layout.places[layout.start[:-1]] + 1
    if (spans != family.lengths).any():
        return False
    unknown, codes = len(family.alphabet.letters), family.alphabet.plain_codes(family.text)
    counts = np.bincount(layout.places * (unknown + 1) + codes, minlength=layout.width * (unknown + 1))
    commonest = counts.reshape(layout.width, unknown + 1)[:, :unknown].argmax(axis=1)
    agrees = (codes == commonest[layout.places]) | (codes == unknown)
    return bool((np.add.reduceat(agrees, layout.start[:-1], dtype=int) >= SETTLED_IDENTITY * family.lengths).all())
