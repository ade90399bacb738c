import io

import numpy as np
import pytest
from Bio import Phylo

from profalign.core.errors import InputError
from profalign.core.tree import Tree
from profalign.formats.files import limits
from profalign.formats.kinds.newick import read_own_tree, read_tree, to_newick
from profalign.tree.walks import leaf_spans

NAMES = ["a first", "b", "c", "d"]
EXPECTED = "(('a first':1,b:2):0.5,(c:3,d:4):0);"


@pytest.mark.parametrize(
    "text",
    [
        EXPECTED,
        "((a:1,b:2)0.987:0.5,c:3,d:4);",  # FastTree
        "((a:1,b:2e0)98.5/100:0.5,c:3,d:4);",  # IQ-TREE
        "[&R] ((a_first:1[&rate=2,x],'b':2):0.5,\r\n (c : 3,d:4):-0.01)root:7",
        "(((a:0.5):0.5,b:2):0.5,(c:3,d:4):0);",
    ],
)
def test_trees_as_programs_write_them(tmp_path, text):
    (tmp_path / "tree").write_text(text, encoding="utf-16")
    for source in (text, tmp_path / "tree"):
        assert leaf_order(read_tree(source, NAMES)) == [0, 1, 2, 3]
        assert distances(to_newick(read_tree(source, NAMES), NAMES)) == pytest.approx(distances(EXPECTED))


def leaf_order(tree):
    return leaf_spans(tree)[0].tolist()


def distances(newick):
    tree = Phylo.read(io.StringIO(newick), "newick")
    return [tree.distance(a, b) for a in NAMES for b in NAMES]


def test_a_biopython_tree():
    assert to_newick(read_tree(Phylo.read(io.StringIO(EXPECTED), "newick"), NAMES), NAMES) == EXPECTED


def test_awkward_names_are_quoted_and_come_back():
    names = ["it's (odd): [x], y;", 'é "q" ' + "n" * 1000, "'", "12", " lead"]
    tree = read_tree("((0,3),(1,2,4));", list("01234"))
    text = to_newick(tree, names)
    assert leaf_order(read_tree(text, names)) == [0, 3, 1, 2, 4]
    assert to_newick(read_tree(text, names), names) == text


def test_one_leaf_and_repeated_names_come_back():
    assert to_newick(read_tree("(a);", ["a"]), ["a"]) == "(a);"
    assert leaf_order(read_own_tree("((x,y),x);", ["x", "x", "y"])) == [0, 2, 1]


def test_a_ladder_of_100000_leaves():
    count = 100_000
    names = [f"s{number}" for number in range(count)]
    children = np.array([(0, 1), *((count + join, join + 2) for join in range(count - 2))])
    tree = read_tree(to_newick(Tree(children, np.ones(2 * count - 1)), names), names)
    assert np.array_equal(tree.children, children)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("((a,b),(c,e));", "missing from the tree: 'd'; extra leaves with no sequence: 'e'"),
        ("((a,b),(c,d,d));", "repeated: 'd'"),
        ("((a,b),(c,d);", "column 13: malformed tree: unexpected ';'"),
        ("((a,b),(c,d)", "1 '\\(' still open"),
        ("((a,b),\n(c,d)));", "line 2, column 7"),
        ("((a,b)(c,d));", "unexpected '\\('"),
        ("((a,b),(c,d,));", "leaf 5 has no name"),
        ("((a:x,b),(c,d));", "'x' is not a branch length"),
        ("((a:nan,b),(c,d));", "'nan' is not a branch length"),
        ("(('a,b),(c,d));", "unexpected"),
        ("(a,b,c,d);(a,b,c,d);", "one tree"),
        ("[nothing]", "no Newick tree"),
    ],
)
def test_bad_trees_get_place_and_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_tree(text, NAMES)


def test_names_that_a_tree_cannot_tell_apart():
    with pytest.raises(InputError, match="unique names, but these are repeated: 'a'"):
        read_tree("(a,a);", ["a", "a"])
    with pytest.raises(InputError, match="fits several sequences: 'a x', 'a y'"):
        read_tree("(a,b);", ["a x", "a y"])


def test_the_depth_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TREE_DEPTH", 100)
    with pytest.raises(InputError, match="deeper than the limit"):
        read_tree("(" * 101, NAMES)
