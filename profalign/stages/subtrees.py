"""Cut the merges of a guide tree into pieces: the units of threading, of distribution and of checkpoints."""

from typing import NamedTuple

from profalign.tree.tree import Tree
from profalign.tree.walks import subtree_sizes


class Subtree(NamedTuple):
    """A connected set of merges. Its inputs are leaves, and the roots of other subtrees."""

    root: int
    merges: list[tuple[int, int, int]]  # node, left, right; children first, and the larger child before the smaller
    needs: list[int]  # the roots of the subtrees below


def cut(tree: Tree, tops: list[int], size: int) -> list[Subtree]:
    """The merges at and below the top nodes. A subtree has from `size` to twice as many, unless its root is a top."""
    children, sizes = tree.children.tolist(), subtree_sizes(tree)
    pending, roots, ends = [0] * tree.leaves, {}, set(tops)
    for node, (left, right) in enumerate(children, tree.leaves):
        count = pending[left] + pending[right] + 1
        if left in ends or right in ends:
            ends.add(node)
        elif count >= size or node in ends:
            roots[node], count = Subtree(node, [], []), 0
        pending.append(count)
    for root, subtree in roots.items():
        stack = [root]
        while stack:
            node = stack.pop()
            if node != root and node in roots:
                subtree.needs.append(node)
            elif node >= tree.leaves:
                left, right = children[node - tree.leaves]
                subtree.merges.append((node, left, right))
                stack += (left, right) if sizes[left] > sizes[right] else (right, left)
        subtree.merges.reverse()
    return list(roots.values())
