"""Groups of a column's letters in which every two are likely to be homologous."""

import numpy as np

from profalign.exact.compile.arrays import Floats, Floats2, Indices, Ints
from profalign.exact.compile.jit import entry, inlined
from profalign.model.posterior.anchors import Sparse

ROUNDING = 1e-9


@entry
def likely_groups(pairs: Sparse, kinds: Indices, sizes: Ints, first_site: Ints, least: float) -> Ints:
    """A group for each site, counted from 0 in each column. A site is the letters of one kind in one column.

    Sites are taken in the order of their support, and each joins the first group that it fits.
    """
    groups, site_of_kind = np.empty(len(kinds), np.int64), np.empty(len(pairs.start), np.int64)
    site_of_kind[:] = -1
    for column in range(len(first_site) - 1):
        first, end = first_site[column], first_site[column + 1]
        among, support = np.zeros((end - first, end - first)), np.zeros(end - first)
        for site in range(first, end):
            site_of_kind[kinds[site]] = site
        for site in range(first, end):
            for at in range(pairs.start[kinds[site]], pairs.start[kinds[site] + 1]):
                other = site_of_kind[pairs.index[at]]
                if other >= first:
                    among[site - first, other - first] = pairs.values[at]
                    support[site - first] += pairs.values[at] * sizes[other]
        _group(among, support, least - ROUNDING, groups[first:end], np.empty(end - first, np.int64))
    return groups


@inlined
def _group(among: Floats2, support: Floats, least: float, groups: Ints, barred_for: Ints) -> None:
    for site in range(len(groups)):
        groups[site] = barred_for[site] = -1
    for _ in range(len(groups)):
        site = -1
        for other in range(len(groups)):
            if groups[other] < 0 and (site < 0 or support[other] > support[site]):
                site = other
        for other in range(len(groups)):
            if groups[other] >= 0 and among[site, other] < least:
                barred_for[groups[other]] = site
        groups[site] = 0
        while barred_for[groups[site]] == site:
            groups[site] += 1
