"""Cut the merges of a guide tree into pieces: the units of threading, of distribution and of checkpoints."""

import math
from typing import NamedTuple

from profalign.tree.tree import Tree
from profalign.tree.walks import subtree_sizes


class Subtree(NamedTuple):
    """A connected set of merges. Its inputs are leaves, and the roots of other subtrees."""

    root: int
    cost: float  # a guess, in merges of two sequences
    merges: list[tuple[int, int, int]]  # node, left, right; children first, and the larger child before the smaller
    leaves: list[int]
    needs: list[int]  # the roots of the subtrees below


def cut(tree: Tree, tops: list[int], least_cost: int) -> list[Subtree]:
    """The merges at and below the top nodes. A subtree ends at a top, or as soon as it costs `least_cost`.

    The top merges of a large family are by far its slowest. Each is a subtree, so that it waits only for its own input.
    """
    children, sizes, count = tree.children.tolist(), subtree_sizes(tree), tree.leaves
    pending, roots, ends = [0.0] * count, {}, set(tops)
    for node, (left, right) in enumerate(children, count):
        cost = pending[left] + pending[right] + 0.75 + math.sqrt(sizes[left] * sizes[right]) / 4
        if left in ends or right in ends:
            ends.add(node)
        elif cost >= least_cost or node in ends:
            roots[node], cost = Subtree(node, cost, [], [], []), 0.0
        pending.append(cost)
    for root, subtree in roots.items():
        stack = [root]
        while stack:
            node = stack.pop()
            if node < count:
                subtree.leaves.append(node)
            elif node != root and node in roots:
                subtree.needs.append(node)
            else:
                left, right = children[node - count]
                subtree.merges.append((node, left, right))
                stack += (left, right) if sizes[left] > sizes[right] else (right, left)
        subtree.merges.reverse()
    return list(roots.values())
