"""Posteriors of any sequence against a fixed list of targets."""

import math
from typing import NamedTuple

import numpy as np

from exact.vector import LANES
from profalign.family import Family
from profalign.layout import Ints, starts_of
from profalign.posterior.anchors import Floats, Sparse, from_entries
from profalign.posterior.forward_backward import Query, Targets, likely_pairs
from profalign.runner import Runner
from profalign.scoring.model import Model

BLOCK_CELLS = 500_000  # held at once, at 96 bytes each
LOWEST_COST = 0.005  # no gap may gain, or values would grow without limit along a row


class Panel(NamedTuple):
    """Targets in lanes. Their letters, end to end, are the anchors."""

    model: Model
    batches: list[Targets]
    start: Ints  # [targets + 1] each target's first anchor

    def against(self, sequence: Family) -> Sparse:
        """For each letter, its probability of being aligned with each anchor."""
        return _sparse(self._entries(sequence, self.batches), len(sequence.text))

    def among_targets(self, targets: Family, runner: Runner) -> Sparse:
        """The same for the anchors themselves. A pair of batches is run one way and mirrored."""

        def entries(target: int) -> Floats:
            runner.poll()
            first, end = self.start[target : target + 2]
            found = self._entries(targets.take(np.array([target])), self.batches[: target // LANES + 1])
            found = found[(found[:, 1] < first) | (found[:, 1] >= end)] + [first, 0, 0]
            mirrored = found[found[:, 1] < self.start[target // LANES * LANES]][:, [1, 0, 2]]
            own = np.arange(first, end)
            return np.concatenate([found, mirrored, np.column_stack([own, own, np.ones(len(own))])])

        return _sparse(np.concatenate(runner.map(entries, range(len(targets)), "posteriors")), int(self.start[-1]))

    def _entries(self, sequence: Family, batches: list[Targets]) -> Floats:
        query = _query(self.model, sequence)
        rows = math.isqrt(2 * len(query.codes)) + 1
        return np.concatenate([likely_pairs(query, b, max(rows, BLOCK_CELLS // len(b.ends))) for b in batches])


def make_panel(model: Model, targets: Family) -> Panel:
    """Lanes are fullest if the targets are in order of length."""
    queries = [_query(model, targets.take(np.array([k]))) for k in range(len(targets))]
    start = starts_of(targets.lengths)
    batches = [_lanes(model, queries[k : k + LANES], start[k : k + LANES]) for k in range(0, len(queries), LANES)]
    return Panel(model, batches, start)


def _sparse(entries: Floats, height: int) -> Sparse:
    return from_entries(entries[:, 0].astype(np.int32), entries[:, 1].astype(np.int32), entries[:, 2].copy(), height)


def _query(model: Model, sequence: Family) -> Query:
    codes, context, offsets = model.read(sequence)
    return Query(
        codes, context, np.exp(-np.maximum(model.gap_costs + offsets, LOWEST_COST)), math.exp(model.edge_bonus)
    )


def _lanes(model: Model, queries: list[Query], first_anchors: Ints) -> Targets:
    columns, size = max(len(query.codes) for query in queries) + 1, queries[0].context.shape[1]
    lanes = Targets(
        np.full((len(model.matrix), columns, LANES), -100, np.float32),
        np.zeros((columns, size, LANES), np.float32),
        np.zeros((columns, 4, LANES)),
        np.zeros((columns, LANES)),
        np.pad(first_anchors, (0, LANES))[:LANES].copy(),
    )
    for lane, query in enumerate(queries):
        letters = slice(1, len(query.codes) + 1)
        lanes.letter_scores[:, letters, lane] = model.matrix[:, query.codes] / math.log(2)
        lanes.context[letters, :, lane] = query.context / math.log(2)
        lanes.gaps[: letters.stop, :, lane] = query.gaps
        lanes.ends[letters, lane] = 1
        lanes.ends[len(query.codes), lane] = query.edge
    return lanes
