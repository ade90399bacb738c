"""Things that are read off a tree: leaf order, sequence weights and clades; and trees made from it."""

import heapq

import numpy as np
from numpy.typing import NDArray

from profalign.core.layout import Ints
from profalign.core.tree import Tree
from profalign.tree.traversals import heights_of, leaves_to_the_left, sizes_below, strictly_above, sums_from_the_root

LEAST_WEIGHT = 0.02  # of the mean; added to all, so that a leaf with no branch of its own still counts


def leaf_order(tree: Tree) -> Ints:
    """The leaves from left to right."""
    return np.argsort(leaves_to_the_left(tree.children, sizes_below(tree.children))[: tree.leaves])


def leaf_spans(tree: Tree) -> tuple[Ints, list[slice]]:
    """The leaves from left to right, and for each node the slice of them that lies below it."""
    sizes = sizes_below(tree.children)
    first = leaves_to_the_left(tree.children, sizes)
    return np.argsort(first[: tree.leaves]), list(map(slice, first.tolist(), (first + sizes).tolist()))


def tree_weights(tree: Tree) -> NDArray[np.float64]:
    """Each branch's length is shared among the leaves below it (Thompson et al. 1994). The mean is 1."""
    weights = sums_from_the_root(tree.children, tree.lengths / sizes_below(tree.children))[: tree.leaves]
    weights += LEAST_WEIGHT * weights.mean() or 1.0
    return weights / weights.mean()


def with_followers(tree: Tree, leaders: Ints, leader_of: Ints) -> Tree:
    """From a tree whose leaf k is `leaders[k]`, the tree of all sequences, each follower beside its leader."""
    count, top = len(leader_of), np.arange(len(leader_of))
    joins = []
    for follower in np.flatnonzero(leader_of != top).tolist():
        joins.append((top[leader_of[follower]], follower))
        top[leader_of[follower]] = count + len(joins) - 1
    nodes = np.concatenate([top[leaders], count + len(joins) + np.arange(len(tree.children))])
    lengths = np.zeros(2 * count - 1)
    lengths[nodes] = tree.lengths
    return Tree(np.concatenate([np.array(joins, np.int64).reshape(-1, 2), nodes[tree.children]]), lengths)


def clade_roots(tree: Tree, count: int, top: int | None = None) -> list[int]:
    """Cut the tree, or its part below `top`, into at most `count` clades, each time splitting the deepest."""
    heights = heights_of(tree.children, tree.lengths)
    clades = [(0.0, len(heights) - 1 if top is None else top)]
    while len(clades) < count and clades[0][1] >= tree.leaves:
        for node in tree.children[heapq.heappop(clades)[1] - tree.leaves].tolist():
            heapq.heappush(clades, (-heights[node] if node >= tree.leaves else 1.0, node))
    return sorted(node for _, node in clades)


def regrafted(tree: Tree, roots: list[int], top: Tree) -> Tree:
    """The clades below `roots` as they are, joined as in `top`, whose leaf k is `roots[k]`."""
    kept = np.flatnonzero(~strictly_above(tree.children, np.array(roots, np.int64)))
    top_nodes = np.concatenate([np.searchsorted(kept, roots), len(kept) + np.arange(len(top.children))])
    lengths = np.concatenate([tree.lengths[kept], np.zeros(len(top.children))])
    lengths[top_nodes] = top.lengths
    inner = np.searchsorted(kept, tree.children[kept[tree.leaves :] - tree.leaves])
    return Tree(np.concatenate([inner, top_nodes[top.children]]), lengths)
