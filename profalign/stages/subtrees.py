"""Cut the merges of a guide tree into pieces: the units of threading, of distribution and of checkpoints."""

from typing import NamedTuple

from profalign.tree.tree import Tree
from profalign.tree.walks import subtree_sizes


class Subtree(NamedTuple):
    """A connected set of merges. Its inputs are leaves, and the roots of other subtrees."""

    root: int
    merges: list[tuple[int, int, int]]  # node, left, right; children first, and the larger child before the smaller
    needs: list[int]  # the roots of the subtrees below


def cut(tree: Tree, size: int) -> list[Subtree]:
    """Each has from `size` to twice as many merges, except the last, which holds the tree's root."""
    children, sizes = tree.children.tolist(), subtree_sizes(tree)
    pending, roots = [0] * tree.leaves, {}
    for node, (left, right) in enumerate(children, tree.leaves):
        count = pending[left] + pending[right] + 1
        if count >= size or node == len(sizes) - 1:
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
