"""How well each row of an alignment fits its place: its posteriors against the profile of the rows around it."""

from typing import NamedTuple

import numpy as np

from profalign.core.family import Family
from profalign.core.layout import Layout, ranges
from profalign.core.runner import Runner
from profalign.exact.compile.vector import LANES
from profalign.model.context import Model
from profalign.model.posterior.anchors import Floats
from profalign.model.posterior.profiles import clade_profile
from profalign.model.posterior.rows import pairs_with_rows

TASK_ROWS = 16 * LANES


class Placement(NamedTuple):
    """For each letter of a layout."""

    in_profile: np.ndarray  # whether its column is one of the profile's
    probability: Floats  # that it aligns with that column; else 0


def placement(model: Model, family: Family, layout: Layout, runner: Runner) -> Placement:
    query, columns = clade_profile(model, family, layout)
    position = np.full(layout.width, -1, np.int32)
    position[columns] = np.arange(len(columns))
    probability, lengths = np.zeros(len(layout.places)), np.diff(layout.start)
    by_length = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths == 0) :]  # so that no lane idles

    def judge(first: int) -> None:
        for at in range(first, min(first + TASK_ROWS, len(by_length)), LANES):
            runner.poll()
            rows = by_length[at : at + LANES]
            found, letter, values = pairs_with_rows(model, query, family.take(layout.members[rows]))
            letters = ranges(layout.start, rows)
            is_own = position[layout.places[letters[letter]]] == found
            probability[letters[letter[is_own]]] = values[is_own]

    if len(columns):
        runner.map(judge, range(0, len(by_length), TASK_ROWS), "confidence" if len(by_length) > TASK_ROWS else "")
    return Placement(position[layout.places] >= 0, probability)
