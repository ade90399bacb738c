"""Guide trees for partial sequences, in which no join brings together groups that do not overlap."""

from collections.abc import Callable

import numpy as np

from profalign.core.tree import Tree
from profalign.exact.compile.arrays import Floats2, Ints
from profalign.overlap.overlaps import Fragments

BuildTree = Callable[[Ints], Tree]
"""Makes the tree of some members; its leaf k is the k-th of them."""

FEWEST_FOR_A_TREE = 4  # fragments of one stretch
LENGTH_STEP = 0.2  # fragments of one stretch differ by less than this in the logarithm of their lengths,
OFFSET_STEP = 0.25  # and by less than this share of their length in where they begin
EXTENT_BRANCH = 0.1  # so that a sequence that is alone in its extent gets a weight


class Joiner:
    """Builds a tree join by join."""

    def __init__(self, leaves: int) -> None:
        self._tree = Tree(np.empty((leaves - 1, 2), np.int64), np.zeros(2 * leaves - 1))
        self._nodes = leaves

    def join(self, left: int, right: int) -> int:
        self._tree.children[self._nodes - self._tree.leaves] = left, right
        self._nodes += 1
        return self._nodes - 1

    def graft(self, tree: Tree, tips: list[int], keep_lengths: bool = True) -> int:
        """Join the nodes `tips` as the tree joins its leaves."""
        joins = np.arange(self._nodes, self._nodes + len(tree.children))
        nodes = np.concatenate([tips, joins])
        self._tree.children[joins - self._tree.leaves] = nodes[tree.children]
        self._nodes += len(joins)
        if keep_lengths:
            self._tree.lengths[nodes] = tree.lengths
        return int(nodes[-1])

    def lengthen(self, node: int, length: float) -> None:
        self._tree.lengths[node] += length

    def tree(self) -> Tree:
        """Once every leaf has been joined."""
        return self._tree


def strongest_links(links: Floats2) -> tuple[list[tuple[int, int]], Ints]:
    """Kruskal's maximum spanning forest, and each node's tree in it, named by its lowest node."""
    label, chosen = np.arange(len(links)), []
    pairs = np.argwhere(np.triu(links) > 0)
    for first, second in pairs[np.argsort(-links[pairs[:, 0], pairs[:, 1]], kind="stable")].tolist():
        low, high = sorted((int(label[first]), int(label[second])))
        if low != high:
            chosen.append((low, high))
            label[label == high] = low
    return chosen, label


def tree_of_extents(members: Ints, extent: Ints, links: Floats2, build: BuildTree) -> Tree:
    """Each extent's own tree; then the extents, best overlap first; last, one by one, the groups that share nothing."""
    joiner, roots = Joiner(len(members)), {}
    for number in range(len(links)):
        leaves = np.flatnonzero(extent == number)
        tree = build(members[leaves])
        roots[number] = joiner.graft(tree, leaves.tolist())
        joiner.lengthen(roots[number], EXTENT_BRANCH)
    for low, high in strongest_links(links)[0]:
        roots[low] = joiner.join(roots[low], roots.pop(high))
    top, *others = roots.values()
    for root in others:
        top = joiner.join(top, root)
    return joiner.tree()


def last_groups(tree: Tree, count: int) -> list[int]:
    """The roots of the groups that `tree_of_extents` joined last."""
    joins = tree.children[len(tree.children) - count + 1 :].tolist()
    return [joins[0][0], *(right for _, right in joins)] if joins else [len(tree.lengths) - 1]


def final_sources(fragments: Fragments, count: int) -> Ints:
    """For each of `count` members, the end of its chain of sources."""
    source = np.arange(count)
    source[fragments.members] = fragments.sources
    while (source[source] != source).any():
        source = source[source]
    return source


def with_fragments(tree: Tree, whole: Ints, fragments: Fragments, lengths: Ints, build: BuildTree) -> Tree:
    """From a tree whose leaf k is `whole[k]`, one over those and the fragments in ascending order.

    A source takes in its fragments, longest first, before it meets any other sequence. Those of one stretch are
    joined with each other first.
    """
    members = np.sort(np.concatenate([whole, fragments.members]))
    joiner, source = Joiner(len(members)), final_sources(fragments, len(lengths))
    tip = dict(zip(whole.tolist(), np.searchsorted(members, whole).tolist()))
    for stretch in _by_stretch(fragments, lengths):
        nodes, owner = np.searchsorted(members, stretch).tolist(), int(source[stretch[0]])
        if len(stretch) >= FEWEST_FOR_A_TREE:
            nodes = [joiner.graft(build(np.array(stretch)), nodes, keep_lengths=False)]
        for node in nodes:
            tip[owner] = joiner.join(tip[owner], node)
    joiner.graft(tree, list(tip.values()))
    return joiner.tree()


def _by_stretch(fragments: Fragments, lengths: Ints) -> list[list[int]]:
    size = np.floor(np.log(lengths[fragments.members]) / LENGTH_STEP)
    place = np.floor(fragments.offsets / (OFFSET_STEP * np.exp(size * LENGTH_STEP)))
    stretches: dict[tuple[int, float, float], list[int]] = {}
    for member, key in zip(fragments.members.tolist(), zip(fragments.sources.tolist(), size.tolist(), place.tolist())):
        stretches.setdefault(key, []).append(member)
    return list(stretches.values())
