"""The guide tree. A large family is split around medoids, so that no full distance matrix is needed."""

import math
from dataclasses import dataclass, field

import numpy as np

from profalign.core.distinct import distinct
from profalign.core.layout import Ints, starts_of
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.tree.clustering import Floats, link, medoids, tree_from_heights
from profalign.tree.distances import Distances
from profalign.tree.traversals import heights_of, leaves_to_the_left, sizes_below
from profalign.tree.walks import clade_roots, leaf_order, regrafted

LINKAGE = "single"  # as in FAMSA (Deorowicz et al. 2016); it gave better alignments than average linkage
PARTS_LINKAGE = "ward"  # of a split's medoids: as accurate there, and the wide merges form no long chain
FULL_MATRIX = 2000  # sequences; with more, the distances would cost as much as the merges
LARGEST_PART = 400  # as accurate as 1,000, with shorter chains of merges
MOST_PARTS = 32  # of one split
SAMPLE = 20  # for each medoid of a split: the sequences among which they are sought
LINKING_SAMPLE = 2  # rows for each relinked clade, spread evenly over the family; and no clade has none
LOPSIDED = 0.9  # the share of a split's sequences that one part may get


@dataclass
class _Part:
    leaves: Ints
    centres: Ints | None = None  # if it is split: a leaf for each of its parts
    parts: list["_Part"] = field(default_factory=list)


def guide_tree(distances: Distances, members: Ints, runner: Runner, relinked: int = 0) -> Tree:
    """Leaf k is `members[k]`. If the family has to be split, its top is made anew between `relinked` clades."""
    runner.progress("guide tree", 0, 1)
    if len(members) <= FULL_MATRIX:
        return tree_from_heights(*link(distances.square(members, runner), LINKAGE))
    tree = _tree_of_parts(distances, members, runner)
    return _relinked(tree, relinked, distances, members, runner) if relinked else tree


def _relinked(tree: Tree, count: int, distances: Distances, members: Ints, runner: Runner) -> Tree:
    """Single linkage between the deepest clades, from a sample of each.

    So an outlier meets the whole family's profile, as it would with a full matrix, and not just that of its part.
    """
    roots, order, sizes = clade_roots(tree, count), leaf_order(tree), sizes_below(tree.children)
    left, every = leaves_to_the_left(tree.children, sizes), math.ceil(tree.leaves / (LINKING_SAMPLE * count))
    samples = [order[left[root] + min(every, sizes[root]) // 2 : left[root] + sizes[root] : every] for root in roots]
    first = starts_of([len(sample) for sample in samples])[:-1]
    apart = distances.square(members[np.concatenate(samples)], runner)
    top = tree_from_heights(*link(np.minimum.reduceat(np.minimum.reduceat(apart, first), first, axis=1), LINKAGE))
    stems = top.lengths[: len(roots)]
    stems[:] = np.maximum(stems - heights_of(tree.children, tree.lengths)[roots], 0)
    return regrafted(tree, roots, top)


def _tree_of_parts(distances: Distances, members: Ints, runner: Runner) -> Tree:
    parts = [_Part(np.arange(len(members)))]
    _split(parts[0], distances, members, runner)
    level = parts[0].parts
    while level:
        parts += level
        large = [part for part in level if len(part.leaves) > LARGEST_PART]
        runner.map(lambda part: _split(part, distances, members, runner), large, "guide tree")
        level = [inner for part in large for inner in part.parts]

    def cluster(part: _Part) -> tuple[Ints, Floats]:
        leaves = part.leaves if part.centres is None else part.centres
        return link(distances.square(members[leaves], runner), LINKAGE if part.centres is None else PARTS_LINKAGE)

    children, heights, roots, next_node = [], [], dict[int, int](), len(members)
    for part, (joins, levels) in zip(parts[::-1], runner.map(cluster, parts[::-1], "guide tree")):
        below = part.leaves if part.centres is None else [roots[id(inner)] for inner in part.parts]
        nodes = np.concatenate([below, next_node + np.arange(len(joins))])
        children.append(nodes[joins])
        heights.append(levels)
        roots[id(part)], next_node = nodes[-1], next_node + len(joins)
    return tree_from_heights(np.concatenate(children), np.concatenate(heights))


def _sample(count: int, size: int) -> Ints:
    return np.arange(count) if count <= size else np.sort(np.random.default_rng(0).choice(count, size, replace=False))


def _split(part: _Part, distances: Distances, members: Ints, runner: Runner) -> None:
    count = min(MOST_PARTS, max(2, 3 * len(part.leaves) // LARGEST_PART))
    sample = part.leaves[_sample(len(part.leaves), SAMPLE * count)]
    centres = sample[medoids(distances.square(members[sample], runner), count)[0]]
    labels = distances.nearest(members[part.leaves], members[centres], runner)
    if np.bincount(labels).max() > LOPSIDED * len(labels):  # nothing tells them apart; halving ends the recursion
        labels = np.arange(len(labels)) * 2 // len(labels)
        centres = part.leaves[[0, -1]]
    used = distinct(labels)
    part.centres, part.parts = centres[used], [_Part(part.leaves[labels == label]) for label in used]
