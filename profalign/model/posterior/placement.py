"""How well each row of an alignment fits its place: its posteriors against the profile of the rows around it."""

import math
from typing import NamedTuple

import numpy as np

from profalign.core.family import Family
from profalign.core.layout import Ints, Layout, ranges
from profalign.core.runner import Runner
from profalign.exact.compile.vector import LANES
from profalign.model.context import Model
from profalign.model.posterior.anchors import Floats
from profalign.model.posterior.clades import block_rows
from profalign.model.posterior.forward_backward import Targets, likely_pairs
from profalign.model.posterior.profiles import LOWEST_COST, clade_profile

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
            targets, letters = _lanes(model, family.take(layout.members[rows])), ranges(layout.start, rows)
            found, letter, values = likely_pairs(query, targets, block_rows(query, targets)).T
            own, letter = position[layout.places[letters]], letter.astype(np.int64)
            is_own = own[letter] == found
            probability[letters[letter[is_own]]] = np.minimum(values[is_own], 1)

    if len(columns):
        runner.map(judge, range(0, len(by_length), TASK_ROWS), "confidence" if len(by_length) > TASK_ROWS else "")
    return Placement(position[layout.places] >= 0, probability)


def _lanes(model: Model, rows: Family) -> Targets:
    """Up to LANES single rows, whose letters are numbered end to end."""
    codes, context, offsets = model.read(rows)
    lane: Ints = np.repeat(np.arange(len(rows)), rows.lengths)
    slot, columns = np.arange(len(codes)) - rows.start[lane], int(rows.lengths.max()) + 1
    targets = Targets(
        np.full((len(model.matrix), columns, LANES), -100, np.float32),
        np.zeros((columns, context.shape[1], LANES), np.float32),
        np.zeros((columns, 4, LANES)),
        np.zeros((columns, LANES)),
        np.pad(rows.start, (0, LANES))[:LANES].copy(),
    )
    targets.letter_scores[:, slot + 1, lane] = (model.matrix / math.log(2))[:, codes]
    targets.context[slot + 1, :, lane] = context / np.float32(math.log(2))
    costs = model.gap_costs + offsets[np.arange(len(codes)) + lane]
    targets.gaps[slot, :, lane] = np.exp(-np.maximum(costs, LOWEST_COST))
    targets.ends[slot + 1, lane] = 1
    targets.ends[rows.lengths, np.arange(len(rows))] = math.exp(model.edge_bonus)
    return targets
