"""One pass over the levels at a fixed threshold: its memory, and the way back to a path."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from profalign.exact.lattice.algorithms.levels import (
    BEAM_BINS,
    CURSOR,
    NODE,
    SMALLEST_TABLE,
    WIDE,
    Levels,
    expand_levels,
    sparsify,
)
from profalign.exact.lattice.algorithms.lookahead import WIDE_LEVEL, Lookahead
from profalign.exact.lattice.heuristics.heuristic import Heuristic
from profalign.exact.lattice.heuristics.successors import new_workspace
from profalign.exact.lattice.space.lattice import OPEN, Lattice, Records, unpack_vertices
from profalign.exact.lattice.space.problem import Path
from profalign.exact.lattice.space.search import LimitReached, Search
from profalign.exact.lattice.space.states import FINISHED, FULL, NONE, SLICE, STATE_FIELDS, ancestry, resize

BUCKETS_PER_NODE = 2
NODE_BYTES = NODE.itemsize + 4 * BUCKETS_PER_NODE
MOST_NODES = 2**31 - 1
CORNER = np.zeros(1, NODE)[0]  # the first vertex, with no gap open


class Sweep:
    """Finds the best path, among those whose estimates never fall below a threshold."""

    def __init__(self, search: Search, lattice: Lattice, heuristic: Heuristic) -> None:
        self.search, self.lattice, self.heuristic = search, lattice, heuristic
        self.work = new_workspace(lattice, heuristic)
        capacity = max(4 * len(lattice.moves), 256)
        self.levels = Levels(
            cursor=np.zeros(1, CURSOR),
            nodes=np.empty(capacity, NODE),
            buckets=np.empty(BUCKETS_PER_NODE * capacity, np.int32),
            hashes=np.zeros(len(lattice.moves), np.int64),
            bins=np.empty(BEAM_BINS, np.int64),
        )
        self.cursor = self.levels.cursor[0]
        self._first_level = self._spacing = 0
        self._lookahead = Lookahead(lattice, heuristic, search.workers) if search.workers else None
        search.hold("states", capacity * NODE_BYTES)

    def advance(self, threshold: float, most_work: float = math.inf, width: int = 0) -> bool:
        """Run from corner to corner; False if that takes too much work. A `width` makes it a beam search."""
        self._start(threshold, CORNER, self.lattice.axes["length"])
        self.cursor.width = width
        return self._run(most_work)

    def best_path(self) -> Path | None:
        """The result of `advance`, if any path reached the threshold."""
        if not self.cursor.open:
            return None
        chain = self._best_chain(CORNER)
        return self._trace_back(chain, chain[-1].score - self.search.problem.tolerance)

    def _start(self, threshold: float, origin: Any, stop: NDArray[np.int64]) -> None:
        self.levels.cursor.view(np.int64)[:] = 0
        cursor, root = self.cursor, self.levels.nodes[0]
        for field in (*STATE_FIELDS, "level"):
            root[field] = origin[field]
        root.next, root.parent, root.references, root.margin = NONE, NONE, 1, 0.0
        cursor.threshold, cursor.level, cursor.last_level = threshold, root.level, stop.sum()
        cursor.bucket = cursor.free = NONE
        cursor.wide_level = WIDE_LEVEL if self._lookahead else 0
        cursor.used = cursor.live = cursor.open = 1
        cursor.table_size = 1  # too small, so the kernel begins by making the real tables
        self.levels.buckets[: SMALLEST_TABLE * (len(stop) + 1)] = NONE
        self.levels.buckets[root.level % (len(stop) + 1)] = 0
        self.work.stop[:] = stop
        self.work.misses[:] = 0
        self._first_level, self._spacing = int(root.level), 2 * len(stop)

    def _run(self, most_work: float = math.inf) -> bool:
        cursor = self.cursor
        portion = SLICE * 10 // max(10, len(self.heuristic.tables))
        while cursor.work < most_work:
            work, expanded = cursor.work, cursor.expanded
            until = work + self.search.allowance(int(min(portion, most_work - work + 1)))
            status = self._expand(until)
            self.search.spend(cursor.work - work, cursor.expanded - expanded, cursor.peak)
            if status == FINISHED:
                return True
            self.search.check()
            if status == FULL and not self._grow():
                self._keep_only_relays()
        return False

    def _expand(self, until: int) -> int:
        """It returns at the very state at which one call of `expand_levels` would without threads."""
        cursor, status = self.cursor, WIDE
        while status == WIDE:
            if self._lookahead and cursor.bucket != NONE and cursor.last_level_work >= WIDE_LEVEL:
                status = self._lookahead.expand_level(self.work, self.levels, until)
            if status in (WIDE, FINISHED):
                status = expand_levels(self.lattice, self.heuristic, self.work, self.levels, until)
        return status

    def _grow(self) -> bool:
        capacity = len(self.levels.nodes)
        wanted = max(4 * capacity, 4096) if capacity < 1 << 16 else capacity + min(capacity // 2, 1 << 22)
        wanted = min(wanted, self.search.room("states") // NODE_BYTES, MOST_NODES)
        if wanted <= capacity:
            return False
        resize(self.levels.nodes, wanted)
        resize(self.levels.buckets, BUCKETS_PER_NODE * wanted)
        self.search.hold("states", wanted * NODE_BYTES)
        return True

    def _keep_only_relays(self) -> None:
        """Free closed states, leaving relays ever farther apart, until the search has room to go on for a while."""
        capacity, widest = len(self.levels.nodes), (self.cursor.last_level - self._first_level) // 2
        while self._spacing <= widest:
            for begin in range(0, self.cursor.used, SLICE):
                sparsify(self.levels, self._first_level, self._spacing, begin, min(begin + SLICE, self.cursor.used))
                self.search.check()
            free = capacity - self.cursor.live - len(self.lattice.moves)
            at_widest = 2 * self._spacing > widest
            if free >= capacity // (32 if at_widest else 4):
                return
            self._spacing *= 2
        raise LimitReached("memory")

    def _arrivals(self) -> list[int]:
        """The states at the last vertex, which are all that is still open."""
        arrivals = []
        buckets = self.levels.buckets[: self.cursor.table_size * (len(self.lattice.axes) + 1)]
        for index in buckets[buckets != NONE].tolist():
            while index != NONE:
                arrivals.append(index)
                index = int(self.levels.nodes[index].next)
        return arrivals

    def _best_chain(self, target: Any) -> Records:
        """The states that lead to the best arrival, given that the path goes on as it would from `target`."""
        position = self.work.stop

        def worth(index: int) -> float:
            state = self.levels.nodes[index]
            shared = (state.first_gaps & target.first_gaps, state.second_gaps & target.second_gaps)
            return state.score + sum(
                pair.weight * self.lattice.slots[row, position[row], OPEN]
                for number, pair in enumerate(self.lattice.pairs if any(shared) else [])
                for row, gaps in zip((pair.first, pair.second), shared)
                if gaps >> number & 1
            )

        return ancestry(self.levels.nodes, max(self._arrivals(), key=worth))

    def _trace_back(self, chain: Records, threshold: float) -> Path:
        """The moves along a chain of states. Between relays they are found by searching again."""
        vertices = unpack_vertices(self.lattice, chain)
        moves = np.diff(vertices, axis=0) @ (1 << np.arange(vertices.shape[1]))
        parts, done = [], 0
        for step in np.flatnonzero(chain["skips"][1:]).tolist():
            self._start(threshold, chain[step], vertices[step + 1])
            self._run()
            parts += [moves[done:step], self._trace_back(self._best_chain(chain[step + 1]), threshold)]
            done = step + 1
        return np.concatenate([*parts, moves[done:]])
