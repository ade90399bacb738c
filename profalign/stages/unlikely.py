"""For `min_probability`: split columns until every two letters that share one are likely enough to be homologous."""

import numpy as np

from profalign.core.layout import Layout, starts_of
from profalign.exact.compile.arrays import Flags, Indices
from profalign.model.posterior.anchors import Sparse
from profalign.model.posterior.cliques import likely_groups


def without_unlikely_pairs(layout: Layout, pairs: Sparse, row_of_letter: Indices, least: float) -> Layout:
    """`pairs` has the probabilities between kinds of letter, and `row_of_letter` each letter's kind."""
    keys = layout.places.astype(np.int64) << 32 | row_of_letter
    sites, site_of_letter, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    first_site = starts_of(np.bincount(sites >> 32, minlength=layout.width))
    groups = likely_groups(pairs, sites.astype(np.int32), sizes, first_site, least)
    return _split(layout, groups[site_of_letter])


def with_letters_apart(layout: Layout, is_apart: Flags) -> Layout:
    """Each of those letters gets a column of its own."""
    return _split(layout, np.where(is_apart, np.arange(1, len(is_apart) + 1), 0))


def _split(layout: Layout, groups: np.ndarray) -> Layout:
    columns, places = np.unique(layout.places.astype(np.int64) << 32 | groups, return_inverse=True)
    return Layout(layout.members, layout.start, places.astype(np.int32), len(columns))
