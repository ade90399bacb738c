"""Heuristic tables over three or four sequences, bounded near their optimum (Schroedl 2005, section 6).

A table comes from a backward sweep over the subset, which keeps every state whose estimate is within the table's
reach of the subset's pairwise bound. Joining those states to each forward shape gives the losses.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exact.jit import tight_kernel
from exact.lattice.heuristic import ABSENT, BRANCH, Heuristic, Subset, empty_heuristic, subset_shapes
from exact.lattice.lattice import FIRST_GAP, NO_GAP, OPEN, SECOND_GAP, Lattice, Records, unpack_vertices
from exact.lattice.levels import FREED
from exact.lattice.problem import Floats, GapModel
from exact.lattice.search import Search
from exact.lattice.states import SLICE, resize


@dataclass(frozen=True)
class Table:
    trie: Records
    losses: NDArray[np.uint16]  # [cells, shapes]
    unit: float
    reach: float

    @property
    def bytes(self) -> int:
        return self.trie.nbytes + self.losses.nbytes


def tabulate(
    search: Search, lattice: Lattice, slack: NDArray[np.float32], explored: Records, reach: float
) -> Table | None:
    """The table of a subset's lattice from the nodes of its backward sweep. None if memory is short."""
    vertices = np.empty((len(explored), len(lattice.axes)), np.int32)
    for begin in range(0, len(explored), SLICE):
        part = explored[begin : begin + SLICE]
        vertices[begin : begin + SLICE] = lattice.axes["length"] - unpack_vertices(lattice, part)
    vertices[explored["references"] == FREED] = lattice.axes["length"]  # the corner, which is there anyway
    trie, cells, count = _build_trie(search, vertices)

    shapes = subset_shapes(len(lattice.axes), search.problem.model)[0]
    if 2 * count * len(shapes) + trie.nbytes > search.room("new table"):
        return None
    quantum = search.problem.quantum
    unit = quantum if 0 < reach < quantum * (ABSENT - 1) else max(reach, search.problem.tolerance) / (ABSENT - 2)
    losses = np.full((count, len(shapes)), ABSENT, np.uint16)
    terms = np.empty((len(lattice.pairs), 3))
    for begin in range(0, len(explored), SLICE):
        part = slice(begin, begin + SLICE)
        _join(lattice, slack, explored[part], vertices[part], cells[part], shapes, (reach, unit), terms, losses)
        search.check()
    return Table(trie, losses, unit, reach)


def _build_trie(search: Search, vertices: NDArray[np.int32]) -> tuple[Records, NDArray[np.int32], int]:
    """A branch spans the coordinates seen under it. Returns the trie, each vertex's cell, and the number of cells."""
    depths = [np.zeros(1, BRANCH)]
    place, count = np.zeros(len(vertices), np.int32), 1  # each vertex's branch, among those of the present depth
    for depth in range(vertices.shape[1]):
        positions = np.ascontiguousarray(vertices[:, depth])
        least, most = np.full(count, np.iinfo(np.int32).max, np.int32), np.full(count, -1, np.int32)
        np.minimum.at(least, place, positions)
        np.maximum.at(most, place, positions)
        spans = np.maximum(most.astype(np.int64) - least + 1, 0)
        starts = np.cumsum(spans) - spans
        branches = np.empty(count, BRANCH)
        first_child = 1 if depth == vertices.shape[1] - 1 else sum(map(len, depths)) + count
        branches["least"], branches["count"], branches["children"] = least, spans, first_child + starts
        depths.append(branches)
        place, count = (starts - least).astype(np.int32)[place] + positions, int(spans.sum())
        search.check()
    return np.concatenate(depths).view(BRANCH), place + 1, count + 1


@tight_kernel
def _join(
    lattice: Lattice,
    slack: NDArray[np.float32],
    explored: Records,
    vertices: NDArray[np.int32],
    cells: NDArray[np.int32],
    shapes: NDArray[np.uint8],
    scale: tuple[float, float],
    terms: Floats,
    losses: NDArray[np.uint16],
) -> None:
    """Lower each cell's losses to those of the backward states. A gap open on both sides is opened only once."""
    reach, unit = scale
    for index in range(len(explored)):
        state = explored[index]
        if state.references == FREED:
            continue
        unexplored = reach  # what the paths that the sweep dropped must lose
        for number in range(len(lattice.pairs)):
            pair = lattice.pairs[number]
            i, j = vertices[index, pair.first], vertices[index, pair.second]
            cell = pair.origin + i * pair.stride + j
            unexplored -= slack[cell]
            open_first = pair.weight * lattice.slots[pair.first, i, OPEN] * ((state.first_gaps >> number) & 1)
            open_second = pair.weight * lattice.slots[pair.second, j, OPEN] * ((state.second_gaps >> number) & 1)
            terms[number, NO_GAP] = lattice.cells[cell, NO_GAP]
            terms[number, FIRST_GAP] = lattice.cells[cell, FIRST_GAP] - open_first
            terms[number, SECOND_GAP] = lattice.cells[cell, SECOND_GAP] - open_second
        row = losses[cells[index]]
        for shape in range(len(shapes)):
            loss = -state.score
            for number in range(len(terms)):
                loss += terms[number, shapes[shape, number]]
            loss = loss if loss < unexplored else unexplored
            row[shape] = min(np.int64(row[shape]), max(0, int(loss * (1 / unit) + 1e-9)))


def assemble(
    count: int, tables: dict[Subset, Table], model: GapModel, slack: NDArray[np.float32]
) -> Heuristic:
    """One heuristic of all the tables, which are taken out of the dictionary so that memory holds each once."""
    heuristic = empty_heuristic(count, list(tables), model)._replace(slack=slack)
    for number, subset in enumerate(list(tables)):
        table = tables.pop(subset)
        heuristic.tables[number] = (len(heuristic.trie), len(heuristic.losses), table.unit, table.reach)
        for whole, part in ((heuristic.trie, table.trie), (heuristic.losses, table.losses.ravel())):
            resize(whole, len(whole) + len(part))
            whole[len(whole) - len(part) :] = part
    return heuristic
