"""Tiers of length. A crowd of single domains says nothing about most of a whole protein, and may fit it in two places.

So the rows that are much longer than the crowd get a tree of their own, and meet the crowd only at the top.
"""

from collections.abc import Callable

import numpy as np

from profalign.core.tree import Tree
from profalign.exact.compile.arrays import Ints
from profalign.tree.traversals import heights_of

# Times the median length. Chosen on HomFam and Balifam, as they are and with all but the reference rows cut to parts.
LONGER = 1.3
FEWEST_IN_A_CROWD = 40  # up to here the default mode makes each row a clade, and posteriors order all the merges


def length_tiers(lengths: Ints) -> list[Ints]:
    """Indices, ascending in each tier. The crowd comes first; the longer rows may have a crowd among them in turn."""
    tiers = [np.arange(len(lengths))]
    while len(rows := tiers[-1]) > FEWEST_IN_A_CROWD:
        is_long = lengths[rows] > LONGER * np.sort(lengths[rows])[len(rows) // 2]
        if not is_long.any():
            break
        tiers[-1:] = rows[~is_long], rows[is_long]
    return tiers


def tree_of_tiers(members: Ints, tiers: list[Ints], build: Callable[[Ints], Tree]) -> Tree:
    """Each tier's own tree; last, one by one, the tiers, all at the height of the highest."""
    count, trees = len(members), [build(members[tier]) for tier in tiers]
    children, lengths, roots, next_node = [], np.zeros(2 * count - 1), [], count
    for tier, tree in zip(tiers, trees):
        nodes = np.concatenate([tier, next_node + np.arange(len(tree.children))])
        lengths[nodes], next_node = tree.lengths, next_node + len(tree.children)
        children.append(nodes[tree.children])
        roots.append(nodes[-1])
    heights = np.array([heights_of(tree.children, tree.lengths)[-1] for tree in trees])
    lengths[roots] = heights.max() - heights
    joined = [roots[0], *range(next_node, len(lengths))]
    children.append(np.array(list(zip(joined, roots[1:])), np.int64).reshape(-1, 2))
    return Tree(np.concatenate(children), lengths)
