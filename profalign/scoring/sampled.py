"""Sampled alignments as a term of the objective: two letters support each other by the share that aligns them."""

import numpy as np

from profalign.core.mixing import mixed
from profalign.evolution.samples import Samples
from profalign.exact.compile.arrays import Flags, Floats, Ints
from profalign.model.posterior.anchors import from_entries
from profalign.model.posterior.support import SupportTerm


def sampled_support(samples: Samples, start: Ints, weights: Floats, is_silent: Flags | None = None) -> SupportTerm:
    """`weights` are the samples'. Letters that always share a column are of one kind; silent ones support nothing.

    An anchor is a set of kinds that is a column in some of the samples.
    """
    signatures = np.zeros(samples.columns.shape[1], np.uint64)
    for columns in samples.columns:
        signatures = mixed(signatures + columns.astype(np.uint64))
    if is_silent is not None:
        signatures[is_silent] = 0
    keys, first_letter, kind_of_letter = np.unique(signatures, return_index=True, return_inverse=True)
    kinds = np.flatnonzero(keys)
    marks, sets = mixed(kinds.astype(np.uint64)), []
    for columns in samples.columns[:, first_letter[kinds]]:
        sums = np.zeros(columns.max(initial=0) + 1, np.uint64)
        np.add.at(sums, columns, marks)
        sets.append(sums[columns])
    anchors, anchor = np.unique(np.concatenate(sets), return_inverse=True)
    entries, entry = np.unique(np.tile(kinds, len(weights)) << 32 | anchor, return_inverse=True)
    shares = np.bincount(entry, np.repeat(weights, len(kinds)), len(entries)).astype(float)
    vectors = from_entries((entries >> 32).astype(np.int32), entries.astype(np.int32), np.sqrt(shares), len(keys))
    return SupportTerm(vectors, len(anchors), kind_of_letter.astype(np.int32), start)
