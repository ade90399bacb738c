"""The merge in linear space: Hirschberg's divide and conquer, with shapes carried across the splits.

A forward search keeps two rows of shape lists, and each shape remembers the relay that it descends from: a shape in
the last of a few marked rows. That splits the best path into pieces, each with a known first and last shape, which
are solved the same way until they are small. The bound table is made a block at a time, from checkpoint rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import (
    Floats,
    Ints,
    Singles2,
)
from profalign.exact.compile.vector import LANES
from profalign.exact.merge import search
from profalign.exact.merge.bound import Table, new_table
from profalign.exact.merge.group import MOVE_BOTH, Path
from profalign.exact.merge.heuristics import OWN, PESSIMISTIC, fill_pessimistic, follow, new_walk
from profalign.exact.merge.lanes import make_lanes
from profalign.exact.merge.search import Pruning, Row
from profalign.exact.merge.shapes import Problem, Shape, Start
from profalign.exact.merge.tiles import fill_together
from profalign.exact.merge.workers import Workers

RELAY_ROWS = 16  # pieces that one search splits a path into: more take more memory, and fewer searches


class Waypoint(NamedTuple):
    i: int
    j: int
    score: float
    state: int
    shape: Shape


START = Waypoint(0, 0, 0.0, MOVE_BOTH, np.zeros(0, np.int32))


class Edge(NamedTuple):
    """A block's last row, from which the next is filled."""

    values: Singles2  # [steps, state - 1]
    end_j: int
    base: float


@dataclass
class LinearSolver:
    problem: Problem
    block_cells: int  # the most of the table that is held at once
    workers: Workers
    counts: int
    start: Waypoint = START
    diagonals: tuple[int, int] | None = None  # the least and greatest j - i that the search must cover, if not all
    tally: Floats = field(default_factory=search.new_tally)
    promised: float = -np.inf  # the score that the first search found, which the pieces must add up to

    def __post_init__(self) -> None:
        self.lanes = make_lanes(self.problem, rounds_up=True)
        self.end = START._replace(i=len(self.problem.a.columns) - 1, j=len(self.problem.b.columns) - 1)

    def walk(self) -> tuple[Path, float, float]:
        """The path that follows the table, its exact score, and the table's value."""
        walk, value = new_walk(self.problem, Start(self.start.shape, self.start.state)), None
        for table in self._tables(self.start, self.end):
            if value is None:
                row = self.end.i - table.first_strip * LANES
                cell = table.values[row // LANES + 1, table.end_j + row % LANES, :, row % LANES]
                value = float(cell[self.start.state - 1]) + table.base
            follow(self.problem, table, self.counts, walk)
        return walk.path[: walk.cursor[3]], float(walk.scores[OWN]), value or 0.0

    def best_path(self, pruning: Pruning) -> Path | None:
        """None if no path reaches the threshold, or if the cap cost a piece its path."""
        pieces: list[Path] = []
        return np.concatenate(pieces) if self._connect(self.start, self.end, pruning, pieces) else None

    def best_score(self, pruning: Pruning) -> float:
        """That of `best_path`, from one search. Minus infinity if no path reaches the threshold."""
        self._relays(self.start, self.end, pruning)
        return self.promised

    def _connect(self, start: Waypoint, goal: Waypoint, pruning: Pruning, pieces: list[Path]) -> Waypoint | None:
        """Append the path to the goal's cell that can best stand in for the goal; return the shape that it ends in."""
        if goal.i - start.i < self._block_strips(start, goal) * LANES:
            table = next(self._tables(start, goal))
            row, links = self._sweep(table, pruning, start, start.i, None)
            entry = search.best_entry(self.problem, goal.i, goal.j, row, goal.shape)
            if entry < 0:
                return None
            pieces.append(search.trace_back(links, row, entry))
            return _waypoint(goal.i, row, entry)
        for relay in (relays := self._relays(start, goal, pruning)):
            # The relay's score is known to be within reach, so it is the tightest threshold for its piece.
            threshold = relay.score - self.lanes.slack if pruning.threshold > -np.inf else -np.inf
            tally, self.tally = self.tally, search.new_tally()  # the proof and the counts are the first search's
            reached = self._connect(start, relay, pruning._replace(threshold=threshold), pieces)
            self.tally = tally
            if reached is None:
                return None
            start = reached
        return start if relays else None

    def _relays(self, start: Waypoint, goal: Waypoint, pruning: Pruning) -> list[Waypoint]:
        """Shapes along the best path, the goal's stand-in last."""
        marked: list[tuple[int, Row, Ints]] = []
        spacing = max((goal.i - start.i) // RELAY_ROWS, 1)
        row, next_i, last_marked = None, start.i, start.i
        for table in self._tables(start, goal):
            row, _ = self._sweep(table, pruning, start, next_i, row)
            next_i = goal.i - table.first_strip * LANES + 1
            if next_i - 1 - last_marked >= spacing or next_i > goal.i:
                last_marked = next_i - 1
                marked.append((last_marked, row, row.tags[:, search.RELAY].copy()))
                row.tags[:, search.RELAY] = np.arange(len(row.tags))
        entry = search.best_entry(self.problem, goal.i, goal.j, marked[-1][1], goal.shape)
        if entry < 0:
            return []
        if goal is self.end:
            self.promised = marked[-1][1].scores[entry, search.SCORE]
        relays = []
        for i, row, ancestors in reversed(marked):
            relays.append(_waypoint(i, row, entry))
            entry = ancestors[entry]
        return relays[::-1]

    def _sweep(self, table: Table, pruning: Pruning, start: Waypoint, first: int, row: Row | None) -> tuple[Row, Ints]:
        previous = row or search.seed_row(self.problem, start.j, start.score, start.state, start.shape)
        rows = search.RowRange(first, table.end_i - table.first_strip * LANES + 1, is_seeded=row is None)
        return search.sweep(self.problem, table, pruning, rows, previous, self.tally)

    def _block_strips(self, start: Waypoint, goal: Waypoint) -> int:
        """All the strips if they fit, or else at most a quarter, so that every split makes the pieces smaller."""
        strips = (goal.i - start.i) // LANES + 1
        width = goal.j - start.j
        if self.diagonals:  # a block is as much wider than the band as it is high
            width = min(width, self.diagonals[1] - self.diagonals[0] + math.isqrt(self.block_cells))
        fitting = max(self.block_cells // (LANES * (width + 2 * LANES)), 1)
        return strips if strips <= max(fitting, 3) else min(fitting, strips // 4)

    def _tables(self, start: Waypoint, goal: Waypoint) -> Iterator[Table]:
        """The bound table between two cells, in blocks, from the start's row to the goal's."""
        return self._blocks(start, goal, range((goal.i - start.i) // LANES + 1), None)

    def _blocks(self, start: Waypoint, goal: Waypoint, strips: range, edge: Edge | None) -> Iterator[Table]:
        """Keep the row at the edge of each part, then visit the parts in reverse. The rows take one block's memory."""
        size = self._block_strips(start, goal)
        if len(strips) <= size:
            yield self._block(start, goal, strips, edge)
            return
        step = size * -(-len(strips) // (size * size * LANES))
        parts = [strips[k : k + step] for k in range(0, len(strips), step)]
        edges = [edge]
        for part in parts[:-1]:
            for k in range(0, len(part), size):
                edge = self._edge(self._block(start, goal, part[k : k + size], edge))
            edges.append(edge)
        for part in reversed(parts):
            yield from self._blocks(start, goal, part, edges.pop())

    def _block(self, start: Waypoint, goal: Waypoint, strips: range, edge: Edge | None) -> Table:
        self.workers.poll()
        first_j, end_j = start.j, goal.j
        if self.diagonals:  # the block also covers the row of its edge
            first_j = min(max(first_j, goal.i - (strips[-1] + 1) * LANES + self.diagonals[0]), end_j)
            end_j = max(min(end_j, goal.i - strips[0] * LANES + 1 + self.diagonals[1]), first_j) if edge else end_j
        table = new_table(len(strips), end_j - first_j, strips[0], goal.i, end_j, edge.base if edge else 0.0)
        if edge:
            shared = edge.values[edge.end_j - end_j :][: table.values.shape[1]]
            table.values[0, : len(shared), :, -1] = shared
        if self.counts == PESSIMISTIC:
            fill_pessimistic(self.problem, table)
        else:
            fill_together(table, self.lanes, self.problem.support, self.workers)
        return table

    def _edge(self, table: Table) -> Edge:
        """Less its largest value, and rounded upwards. Steps past the block's first column are no cells of it."""
        values = table.values[-1, :-LANES, :, -1]
        if self.counts == PESSIMISTIC:
            return Edge(values.copy(), table.end_j, table.base)
        largest = float(values.max())
        lowered = np.nextafter((values - np.float64(largest)).astype(np.float32), np.float32(np.inf))
        return Edge(lowered, table.end_j, table.base + largest)


def _waypoint(i: int, row: Row, entry: int) -> Waypoint:
    first, end = row.extent[search.FIRST_CELL], row.extent[search.END_CELL]
    j = first + np.searchsorted(row.start[first : end + 1], entry, side="right") - 1
    score, state = row.scores[entry, search.SCORE], row.tags[entry, search.STATE]
    return Waypoint(i, int(j), float(score), int(state), row.shapes[entry].copy())
