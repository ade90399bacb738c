"""Merges made in one compiled call, and rows placed by a kernel, equal those made one by one."""

import random
from dataclasses import replace

import naive
import numpy as np
import pytest

import profalign
from profalign.core.layout import Layout
from profalign.core.tree import Tree
from profalign.exact.merge.batch import GIVEN
from profalign.scoring.objective import Objective
from profalign.stages import merger, pipeline
from profalign.stages.subtrees import cut
from profalign.tree.leaves import Leaves


def random_tree(draw, leaves):
    nodes, children = list(range(leaves)), []
    while len(nodes) > 1:
        children.append([nodes.pop(draw.randrange(len(nodes))) for _ in range(2)])
        nodes.append(leaves + len(children) - 1)
    return Tree(np.array(children, np.int64).reshape(-1, 2), np.ones(2 * leaves - 1))


@pytest.mark.parametrize("threads", [1, 8])
@pytest.mark.parametrize("table_cells", [8_000_000, 3000])
@pytest.mark.parametrize(
    "options",
    [{"objective": "context"}, {"objective": "context", "method": "optimistic"}, {"objective": "sp"}],
    ids=str,
)
def test_a_batch_equals_single_merges_to_the_bit(options, table_cells, threads, monkeypatch):
    family = naive.random_family(random.Random(2), 200, 50)
    family += [family[3], family[4][5:30], ""]
    monkeypatch.setattr(pipeline, "PIPELINE", replace(pipeline.PIPELINE, table_cells=table_cells))
    merge_all, taken = merger.merge_all, []
    monkeypatch.setattr(merger, "merge_all", lambda *args: taken.append(merge_all(*args)) or taken[-1])
    batched = profalign.align(family, mode="fast", threads=threads, **options)
    in_batches = sum(len(paths) for _, paths, _ in taken)
    assert in_batches and (in_batches > 0.8 * batched.report["merges"]) == (table_cells > 3000)
    monkeypatch.setattr(Objective, "batch", lambda *_: None)
    single = profalign.align(family, mode="fast", threads=1, **options)
    assert batched.rows == single.rows
    assert all(batched.report[key] == single.report[key] for key in ("score", "merges", "merges_proved"))


@pytest.mark.parametrize("seed", range(10))
def test_subtrees_cover_the_tree_and_need_few_others(seed):
    tree = random_tree(random.Random(seed), 300)
    subtrees = cut(tree, [598], 3 + 5 * seed)
    assert sorted(node for subtree in subtrees for node, _, _ in subtree.merges) == list(range(300, 599))
    assert sorted(leaf for subtree in subtrees for leaf in subtree.leaves) == list(range(300))
    assert max(len(subtree.needs) for subtree in subtrees) == GIVEN


@pytest.mark.parametrize("seed", range(30))
def test_placed_rows_equal_merged_layouts(seed):
    draw = random.Random(seed)
    tree, layouts, paths = random_tree(draw, 1 + seed), [], {}
    for leaf in range(tree.leaves):
        width = draw.randint(0, 6)
        rows = ["".join(draw.choices("A-", k=width)) for _ in range(2)]
        layouts.append(replace(Layout.from_rows(rows), members=np.array([leaf, 2 * tree.leaves - 1 - leaf])))
    leaves = Leaves.of(layouts)
    for node, (left, right) in enumerate(tree.children, tree.leaves):
        a, b = layouts[left], layouts[right]
        both = draw.randint(0, min(a.width, b.width))
        moves = [3] * both + [1] * (a.width - both) + [2] * (b.width - both)
        paths[node] = np.array(draw.sample(moves, len(moves)), np.int8)
        layouts.append(a.merged(b, paths[node]))
    for tops in ([len(layouts) - 1], *tree.children[-1:].tolist()):
        for top, found in zip(tops, leaves.merged(tree, tops, paths)):
            expected = layouts[top].in_member_order()
            assert all(np.array_equal(getattr(found, name), value) for name, value in vars(expected).items())
