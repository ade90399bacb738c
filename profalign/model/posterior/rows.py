"""Posteriors of many single rows against one query, eight at a time."""

import math
from typing import NamedTuple

import numpy as np

from profalign.core.family import Family
from profalign.exact.compile.arrays import Floats, Ints
from profalign.exact.compile.vector import LANES
from profalign.model.context import Model
from profalign.model.posterior.clades import block_rows
from profalign.model.posterior.forward_backward import Query, Targets, likely_pairs
from profalign.model.posterior.profiles import LOWEST_COST


class Pairs(NamedTuple):
    position: Ints  # in the query
    letter: Ints  # of the rows, numbered end to end
    probability: Floats


def pairs_with_rows(model: Model, query: Query, rows: Family) -> Pairs:
    """The likely ones, for up to LANES rows that are not empty."""
    targets = _lanes(model, rows)
    position, letter, probability = likely_pairs(query, targets, block_rows(query, targets)).T
    return Pairs(position.astype(np.int64), letter.astype(np.int64), np.minimum(probability, 1))


def _lanes(model: Model, rows: Family) -> Targets:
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
