"""Posteriors between the profiles of a family's clades. A bounded number of clades keeps the cost near linear.

In a small family each sequence is a clade. The profiles' columns, end to end, are the anchors.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from profalign.core.family import Family
from profalign.core.layout import Ints, Layout, ranges, starts_of
from profalign.core.runner import Runner
from profalign.exact.compile.vector import LANES
from profalign.model.context import Model
from profalign.model.posterior.anchors import Floats, Sparse, from_entries, row_numbers
from profalign.model.posterior.forward_backward import Query, Targets, likely_pairs
from profalign.model.posterior.profiles import clade_profile
from profalign.model.posterior.smoothing import blended, smoothed

BLOCK_CELLS = 300_000  # held at once, at 96 bytes each
INDEXED_ROWS = 500  # at once; an index of every letter of a huge clade would take gigabytes


class Posteriors(NamedTuple):
    pairs: Sparse  # [anchors + 1, anchors] the probability that two are aligned; 1 for an anchor with itself
    clade: Ints  # [anchors]
    clades: int
    anchor_of_letter: NDArray[np.int32]  # for a letter in a sparse column, the last row of `pairs`, which is empty

    def distances(self) -> Floats:
        """Between clades: 1 minus the expected share of the two profiles that is aligned rightly.

        As a share of the shorter alone, it would join a whole protein to any domain in it before its own relatives.
        """
        pair = self.clade[row_numbers(self.pairs)] * self.clades + self.clade[self.pairs.index]
        shared = np.bincount(pair, self.pairs.values**2, self.clades**2).reshape(self.clades, -1)
        lengths = np.bincount(self.clade, minlength=self.clades)
        return np.maximum(1 - shared / (np.sqrt(np.outer(lengths, lengths)) + 1), 0)


def clade_posteriors(
    model: Model, family: Family, clades: list[Layout], runner: Runner, twice: bool = False
) -> Posteriors:
    """`twice` adds a second pass, on profiles that are smoothed by the first. Two clades have nobody to borrow from."""
    profiles = runner.map(lambda layout: clade_profile(model, family, layout), clades)
    order = sorted(range(len(clades)), key=lambda clade: len(profiles[clade][1]))  # lanes of one length waste nothing
    queries = [profiles[clade][0] for clade in order]
    start = starts_of([len(query.profile) for query in queries])
    anchor_of_letter = np.empty(len(family.text), np.int32)
    for first, clade in zip(start, order):
        layout, columns = clades[clade], profiles[clade][1]
        anchor = np.full(layout.width, start[-1], np.int32)
        anchor[columns] = first + np.arange(len(columns))
        for row in range(0, len(layout.members), INDEXED_ROWS):
            members = layout.members[row : row + INDEXED_ROWS]
            places = layout.places[layout.start[row] : layout.start[row + len(members)]]
            anchor_of_letter[ranges(family.start, members)] = anchor[places]
    clade_of_anchor = np.repeat(order, np.diff(start))
    first_pass = Posteriors(all_pairs(model, queries, runner), clade_of_anchor, len(clades), anchor_of_letter)
    if not twice or len(clades) < 3:
        return first_pass
    queries = smoothed(queries, first_pass.pairs, 1 - first_pass.distances()[np.ix_(order, order)])
    return first_pass._replace(pairs=blended(first_pass.pairs, all_pairs(model, queries, runner)))


def all_pairs(model: Model, queries: list[Query], runner: Runner) -> Sparse:
    """Each query runs against those before it, and the result is mirrored."""
    start = starts_of([len(query.profile) for query in queries])
    batches = [_lanes(model, queries[k : k + LANES], start[k : k + LANES]) for k in range(0, len(queries), LANES)]

    def against_earlier(index: int) -> Floats:
        query, found = queries[index], []
        for batch in batches[: (index + LANES - 1) // LANES]:
            runner.poll()
            found.append(likely_pairs(query, batch, block_rows(query, batch)))
        if index % LANES:  # the last batch has the query itself, and later ones
            found[-1] = found[-1].compress(found[-1][:, 1] < start[index], axis=0)
        entries = np.concatenate(found)
        entries[:, 0] += start[index]
        return entries

    rows, index, values = np.concatenate(
        [np.zeros((0, 3)), *runner.map(against_earlier, range(1, len(queries)), "posteriors")]
    ).T
    own = np.arange(start[-1])
    rows, index = (np.concatenate(parts).astype(np.int32) for parts in ((rows, index, own), (index, rows, own)))
    return from_entries(rows, index, np.concatenate([values, values, np.ones(len(own))]), len(own) + 1)


def block_rows(query: Query, targets: Targets) -> int:
    return max(math.isqrt(2 * len(query.profile)) + 1, BLOCK_CELLS // len(targets.ends))


def _lanes(model: Model, queries: list[Query], first_anchors: Ints) -> Targets:
    columns, size = max(len(query.profile) for query in queries) + 1, queries[0].context.shape[1]
    lanes = Targets(
        np.full((len(model.matrix), columns, LANES), -100, np.float32),
        np.zeros((columns, size, LANES), np.float32),
        np.zeros((columns, 4, LANES)),
        np.zeros((columns, LANES)),
        np.pad(first_anchors, (0, LANES))[:LANES].copy(),
    )
    for lane, query in enumerate(queries):
        letters = slice(1, len(query.profile) + 1)
        lanes.letter_scores[:, letters, lane] = np.einsum("ab,jb->aj", model.matrix, query.profile) / math.log(2)
        lanes.context[letters, :, lane] = query.context / math.log(2)
        lanes.gaps[: letters.stop, :, lane] = query.gaps
        lanes.ends[letters, lane] = 1
        lanes.ends[len(query.profile), lane] = query.edge
    return lanes
