"""The files beside the alignment that MAFFT reads and writes."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from profalign.api.alignment import Alignment
from profalign.core.errors import InputError
from profalign.core.tree import Tree
from profalign.formats.files.text import label_of, read_text
from profalign.formats.kinds.newick import parse, read_own_tree, read_tree, to_newick

JOIN = re.compile(r"(\d{1,9})\s+(\d{1,9})\s+(-?\d*\.?\d+(?:[eE][-+]?\d\d?)?)\s+(-?\d*\.?\d+(?:[eE][-+]?\d\d?)?)")
NUMBERED_LEAF = re.compile(r"(\d{1,9})(?:_.*)?")
NOT_IN_LEAVES = re.compile(r"[^A-Za-z0-9/-]")
DISTANCES_ON_A_LINE = 12
HAT2_SCALE = 2.5  # the header has the largest distance times this


def read_guide_tree(path: str, names: Sequence[str]) -> str:
    """As Newick over `names`. A Newick file may have the names, or the rows' numbers as `--treeout` writes them."""
    text, label = read_text(path), label_of(path)
    if "(" not in text:
        return to_newick(_from_joins(text, len(names), label), names)
    leaves = parse(text, label).leaves().values()
    numbered = {int(found[1]): leaf for leaf in leaves if (found := NUMBERED_LEAF.fullmatch(leaf))}
    is_numbered = sorted(numbered) == list(range(1, len(names) + 1))
    if is_numbered and not set(leaves) <= {word for name in names for word in name.split()[:1]}:
        return to_newick(read_tree(text, [numbered[number] for number in sorted(numbered)]), names)
    return text


def _from_joins(text: str, count: int, source: str) -> Tree:
    """Each line joins two groups: a row of each, counted from 1, and then the lengths of their branches."""
    above = list(range(2 * count - 1))
    children: list[tuple[int, int]] = []
    lengths = np.zeros(2 * count - 1)

    def top(node: int) -> int:
        while above[node] != node:
            above[node] = above[above[node]]
            node = above[node]
        return node

    for number, line in _filled_lines(text):
        join = JOIN.fullmatch(line)
        if not join or not (1 <= int(join[1]) <= count and 1 <= int(join[2]) <= count):
            raise InputError(f"{source}, line {number}: expected two rows from 1 to {count}, and two branch lengths")
        left, right = top(int(join[1]) - 1), top(int(join[2]) - 1)
        if left == right:
            raise InputError(f"{source}, line {number}: these rows are joined already")
        above[left] = above[right] = count + len(children)
        lengths[[left, right]] = max(0.0, float(join[3])), max(0.0, float(join[4]))
        children.append((left, right))
    if len(children) != count - 1:
        raise InputError(f"{source}: {count} sequences take {count - 1} joins, but the tree has {len(children)}")
    return Tree(np.array(children, np.int64).reshape(-1, 2), lengths)


def read_groups(path: str, count: int) -> list[list[int]]:
    """The table of `--merge`: on each line the rows of one alignment, counted from 1. They are returned from 0."""
    groups: list[list[int]] = []
    seen: set[int] = set()
    for number, line in _filled_lines(read_text(path)):
        groups.append([])
        for word in line.split():
            row = int(word) - 1 if word.isdecimal() and len(word) < 10 else -1
            if not 0 <= row < count or row in seen:
                raise InputError(f"{label_of(path)}, line {number}: expected rows from 1 to {count}, each only once")
            seen.add(row)
            groups[-1].append(row)
    if not groups:
        raise InputError(f"{label_of(path)}: the table has no groups")
    return groups


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if content := line.partition("#")[0].strip():
            yield number, content


def tree_lines(newick: str, leaves: Sequence[str], names: Sequence[str]) -> Iterator[str]:
    """`leaves[k]` becomes `names[k]` behind its number."""
    labels = [f"{number}_{NOT_IN_LEAVES.sub('_', name)}" for number, name in enumerate(names, 1)]
    yield to_newick(read_own_tree(newick, leaves), labels) + "\n"


def distance_lines(alignment: Alignment) -> Iterator[str]:
    """The `hat2` format: the names, then the upper triangle."""
    distances = 1 - alignment.identities()
    yield f"{1:5}\n{len(alignment):5}\n {HAT2_SCALE * distances.max():6.3f}\n"
    for number, name in enumerate(alignment.names, 1):
        yield f"{number:4}. ={name}\n"
    for row in range(len(alignment)):
        for first in range(row + 1, len(alignment), DISTANCES_ON_A_LINE):
            yield "".join(f"{value:6.3f}" for value in distances[row, first : first + DISTANCES_ON_A_LINE]) + "\n"


Placed = list[tuple[str, int | None]]  # each letter of an added sequence, and its column from 1 unless it was dropped


def placed_letters(rows: Sequence[str], lengths: Sequence[int], dropped: Sequence[dict]) -> Iterator[Placed]:
    """From the added rows, their lengths before adding, and the report's list of what was dropped, in row order."""
    insertions = iter(dropped)
    for row, length in zip(rows, lengths):
        placed: Placed = [(letter, column) for column, letter in enumerate(row, 1) if letter != "-"]
        while len(placed) < length:
            insertion = next(insertions)
            start = insertion["position"] - 1
            placed[start:start] = [(letter, None) for letter in insertion["letters"]]
        yield placed


def map_lines(names: Sequence[str], sequences: Iterator[Placed]) -> Iterator[str]:
    for name, placed in zip(names, sequences):
        yield f">{name}\n# letter, position in the original sequence, position in the reference alignment\n"
        yield "".join(f"{letter}, {at}, {column or '-'}\n" for at, (letter, column) in enumerate(placed, 1))


def compact_map_lines(names: Sequence[str], sequences: Iterator[Placed]) -> Iterator[str]:
    yield "# Insertion in added sequence > Position in reference\n"
    for name, placed in zip(names, sequences):
        lines, end = [], 0
        before = next((column - 1 for _, column in placed if column), 0)
        for is_dropped, group in groupby(placed, lambda entry: entry[1] is None):
            run = list(group)
            start, end = end + 1, end + len(run)
            if is_dropped:
                lines.append(f"{start}{run[0][0]} - {end}{run[-1][0]} > {before}v{before + 1}\n")
            before = run[-1][1] or before
        if lines:
            yield f">{name}\n" + "".join(lines)
