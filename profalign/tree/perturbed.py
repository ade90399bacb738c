"""A tree like a given one, whose least certain branches are rearranged at random."""

import math
from random import Random

import numpy as np

from profalign.core.tree import Tree


def perturbed(tree: Tree, random: Random) -> Tree:
    """Across an inner branch a child and its uncle change places, the likelier the shorter the branch is.

    A branch of no length was not measured, but holds together rows that overlap, so it stays.
    """
    children, leaves, inner = tree.children.tolist(), tree.leaves, tree.lengths[tree.leaves :]
    if not inner.any():
        return tree
    typical = float(inner[inner > 0].mean())
    for pair in children:
        side = random.randrange(2)
        node, length = pair[side], tree.lengths[pair[side]]
        if node >= leaves and length > 0 and random.random() < math.exp(-length / typical):
            below, child = children[node - leaves], random.randrange(2)
            if tree.lengths[below[child]] > 0 and tree.lengths[pair[1 - side]] > 0:
                below[child], pair[1 - side] = pair[1 - side], below[child]
    from_the_top = [len(tree.lengths) - 1]
    for node in from_the_top:
        from_the_top += [child for child in children[node - leaves] if child >= leaves]
    old = np.concatenate([np.arange(leaves), from_the_top[::-1]])
    return Tree(np.argsort(old)[np.array(children)[old[leaves:] - leaves]], tree.lengths[old])
