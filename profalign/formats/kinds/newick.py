"""Guide trees in Newick format. Nothing here recurses, since a guide tree can be a ladder of any height.

The text is parsed here because Bio.Phylo skips what it cannot read, which would turn a damaged tree into another tree.
"""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from profalign.core.errors import InputError
from profalign.core.tree import Tree
from profalign.formats.files import limits
from profalign.formats.files.text import label_of, line_number, read_text, tidy
from profalign.formats.names import listed, quoted, repeated, require_unique, split_header

# An unquoted label may hold spaces and quotes, as FastTree and hand-made trees have them, but not start with one.
TOKEN = re.compile(
    r"(?P<skip>\s+|\[[^\]]*\])|(?P<sign>[(),;])|:\s*(?P<length>[^\s(),:;\[]*)"
    r"|'(?P<quoted>(?:[^']|'')*+)'|(?P<label>[^\s(),:;\['][^\n(),:;\[]*)|(?P<stray>.)"
)
PLAIN_LABEL = re.compile(r"[A-Za-z0-9_.|/+-]+")
RESPELLED = re.compile(r"[^A-Za-z0-9.-]")  # tree builders turn some or all of these into underscores
DEFAULT_LENGTH = 1.0


@dataclass
class Nodes:
    """A tree of any degree, each node after its parent. Node 0 is the root."""

    parents: list[int] = field(default_factory=list)
    labels: list[str | None] = field(default_factory=list)
    lengths: list[float | None] = field(default_factory=list)

    def add(self, parent: int, label: str | None = None, length: float | None = None) -> int:
        self.parents.append(parent)
        self.labels.append(label)
        self.lengths.append(length)
        return len(self.parents) - 1

    def leaves(self) -> dict[int, str]:
        """Labels by node."""
        inner = set(self.parents)
        return {node: label or "" for node, label in enumerate(self.labels) if node not in inner}


def read_tree(source: Any, names: Sequence[str]) -> Tree:
    """The binary tree over `names` that a path, Newick text or Bio.Phylo tree gives."""
    if isinstance(source, str) and source.lstrip().startswith(("(", "[")) and not os.path.exists(source):
        label, nodes = "tree", parse(tidy(source), "tree")
    elif isinstance(source, str | os.PathLike):
        label = label_of(source)
        nodes = parse(read_text(source), label)
    elif hasattr(getattr(source, "root", None), "clades"):
        label, nodes = "tree", _from_biopython(source.root)
    else:
        raise InputError(f"tree: expected a path, Newick text or a Bio.Phylo tree, not {type(source).__name__}")
    leaves = nodes.leaves()
    return _binary(nodes, dict(zip(leaves, _match_leaves(list(leaves.values()), names, label))))


def read_own_tree(newick: str, names: Sequence[str]) -> Tree:
    """The tree that `to_newick` wrote. Rows that share a name take its leaves in turn, which is enough for display."""
    nodes = parse(newick, "tree")
    leaves = nodes.leaves()
    if sorted(leaves.values()) != sorted(names):
        return read_tree(newick, names)
    rows = sorted(range(len(names)), key=names.__getitem__)
    return _binary(nodes, dict(zip(sorted(leaves, key=leaves.__getitem__), rows)))


def parse(text: str, source: str) -> Nodes:
    if text.count(",") >= limits.MAX_SEQUENCES and "'" not in text:  # sooner than the count of nodes below
        raise InputError(f"{source}: more than the limit of {limits.MAX_SEQUENCES:,} leaves")
    nodes = Nodes()
    node, depth, is_fresh, has_ended = nodes.add(-1), 0, True, False
    for token in TOKEN.finditer(text):
        kind = token.lastgroup or ""
        value = token[kind]
        if kind == "skip":
            continue
        if has_ended:
            raise _malformed(source, token, "text after the closing ';' (give one tree in a file)")
        if kind == "sign" and value == "(" and is_fresh:
            node, depth = nodes.add(node), depth + 1
        elif kind == "sign" and value == "," and depth:
            node = nodes.add(nodes.parents[node])
        elif kind == "sign" and value == ")" and depth:
            node, depth = nodes.parents[node], depth - 1
        elif kind == "sign" and value == ";" and not depth:
            has_ended = True
        elif kind == "length" and nodes.lengths[node] is None:
            nodes.lengths[node] = _length(token, source)
        elif kind in ("quoted", "label") and nodes.labels[node] is None and nodes.lengths[node] is None:
            nodes.labels[node] = value.replace("''", "'") if kind == "quoted" else value.rstrip()
        else:
            raise _malformed(source, token, f"unexpected {quoted(token[0])}")
        is_fresh = kind == "sign" and value in "(,"
        if depth > limits.MAX_TREE_DEPTH:
            raise InputError(f"{source}: the tree is deeper than the limit of {limits.MAX_TREE_DEPTH:,} levels")
        if len(nodes.parents) > 2 * limits.MAX_SEQUENCES:
            raise InputError(f"{source}: more than the limit of {limits.MAX_SEQUENCES:,} leaves")
    if depth:
        raise InputError(f"{source}: malformed tree: it ends with {depth} '(' still open")
    if len(nodes.parents) == 1 and not (has_ended and nodes.labels[0]):
        raise InputError(f"{source}: no Newick tree found")
    return nodes


def _length(token: re.Match[str], source: str) -> float:
    try:
        length = float(token["length"])
    except ValueError:
        length = math.nan
    if not math.isfinite(length):
        raise _malformed(source, token, f"{quoted(token['length'])} is not a branch length")
    return length


def _malformed(source: str, token: re.Match[str], cause: str) -> InputError:
    text, position = token.string, token.start()
    column = position - text.rfind("\n", 0, position)
    return InputError(f"{source}, line {line_number(text, position)}, column {column}: malformed tree: {cause}")


def _from_biopython(root: Any) -> Nodes:
    nodes, pending = Nodes(), [(root, -1)]
    while pending:
        clade, parent = pending.pop()
        if clade.branch_length is not None and not math.isfinite(clade.branch_length):
            raise InputError(f"tree: {clade.branch_length} is not a branch length")
        node = nodes.add(parent, clade.name, clade.branch_length)
        pending += [(child, node) for child in reversed(clade.clades)]
    return nodes


def _match_leaves(labels: list[str], names: Sequence[str], source: str) -> list[int]:
    """The row of each leaf. A leaf may give the whole header or its first word, as typed or with `_` for signs."""
    require_unique(names, f"{source}: a guide tree")
    if "" in labels:
        raise InputError(f"{source}: malformed tree: leaf {labels.index('') + 1} has no name")
    if clashes := repeated(labels):
        raise InputError(f"{source}: these leaves are repeated: {listed(clashes)}")
    rows: dict[str, int] = {}
    for first_word, respell in ((False, False), (True, False), (False, True), (True, True)):
        taken = set(rows.values())
        free: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            if row not in taken:
                free.setdefault(_spelling(split_header(name)[0] if first_word else name, respell), []).append(row)
        for label in labels:
            if label not in rows and (found := free.pop(_spelling(label, respell), None)):
                if len(found) > 1:
                    fitting = listed([names[row] for row in found])
                    raise InputError(f"{source}: the leaf {quoted(label)} fits several sequences: {fitting}")
                rows[label] = found[0]
        if len(rows) == len(labels) == len(names):
            return [rows[label] for label in labels]
    taken = set(rows.values())
    missing = [name for row, name in enumerate(names) if row not in taken]
    extra = [label for label in labels if label not in rows]
    faults = {"sequences missing from the tree": missing, "extra leaves with no sequence": extra}
    raise InputError(f"{source}: " + "; ".join(f"{fault}: {listed(which)}" for fault, which in faults.items() if which))


def _spelling(name: str, respell: bool) -> str:
    return RESPELLED.sub("_", name.strip()) if respell else name


def _binary(nodes: Nodes, rows: dict[int, int]) -> Tree:
    """Joins the children of a multifurcation two by two, with branches of length zero, so that it stays shallow."""
    count = len(rows)
    children: list[tuple[int, int]] = []
    lengths = np.zeros(2 * count - 1)
    finished: dict[int, list[int]] = {}  # the binary subtrees under each node, last child first
    for node in reversed(range(len(nodes.parents))):
        subtrees = [rows[node]] if node in rows else finished.pop(node)[::-1]
        while len(subtrees) > 1:
            pairs = list(zip(subtrees[::2], subtrees[1::2]))
            first = count + len(children)
            children += pairs
            subtrees = [*range(first, first + len(pairs)), *subtrees[2 * len(pairs) :]]
        length = nodes.lengths[node]
        # Neighbour joining gives small negative lengths.
        lengths[subtrees[0]] += DEFAULT_LENGTH if length is None else max(0.0, length)
        finished.setdefault(nodes.parents[node], []).append(subtrees[0])
    lengths[-1] = 0.0
    return Tree(np.array(children, dtype=np.int64).reshape(-1, 2), lengths)


def to_newick(tree: Tree, names: Sequence[str]) -> str:
    """One line, with whole headers as leaf names, quoted where Newick needs it."""
    children, lengths = tree.children.tolist(), tree.lengths.tolist()
    root = len(lengths) - 1
    pieces = []
    pending: list[int | str] = [";", root]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            pieces.append(node)
            continue
        branch = "" if node == root else f":{lengths[node]:.6g}"
        if node < tree.leaves:
            pieces.append(_label(names[node]) + branch)
        else:
            left, right = children[node - tree.leaves]
            pending += [")" + branch, right, ",", left, "("]
    return "".join(pieces) if children else f"({pieces[0]});"


def _label(name: str) -> str:
    return name if PLAIN_LABEL.fullmatch(name) else "'" + name.replace("'", "''") + "'"
