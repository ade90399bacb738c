"""Threads for one wide level of a sweep. They find its states' successors; the caller alone opens them, in order.

A level's states do not change while it is expanded, since every move leads to a later level. So other threads can read
the buckets that lie ahead of the caller. Every state is then opened and closed as on one thread, and nothing else
depends on the number of threads.
"""

import math
from collections import deque
from concurrent.futures import Future, wait
from typing import Annotated, NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Indices
from profalign.exact.compile.bits import signed
from profalign.exact.compile.jit import tight_entry
from profalign.exact.lattice.algorithms.levels import Levels, close, relax
from profalign.exact.lattice.heuristics.heuristic import Heuristic
from profalign.exact.lattice.heuristics.successors import COLUMN, Workspace, new_workspace, successors, visit
from profalign.exact.lattice.space.lattice import Lattice, Records, coordinate
from profalign.exact.lattice.space.search import Workers
from profalign.exact.lattice.space.states import FINISHED, FULL, NONE, PAUSED

# In units of work, each about half a microsecond. Handing a stretch to a thread costs some fifty microseconds.
LEAST_STRETCH, MOST_STRETCH = 1000, 8000
WIDE_LEVEL = 4 * LEAST_STRETCH  # a narrower one stays with the caller
ROOM = 8 * MOST_STRETCH  # of a stretch's arrays, 2 MiB in all; stretches have equal numbers of buckets, not of states
STRETCHES_PER_THREAD, MOST_UNDER_WAY = 3, 16  # more could not keep up with the caller, who opens them all


class Stretch(NamedTuple):
    """The successors of the states in some buckets, in the order of their expansion."""

    counts: Indices  # [states]
    misses: Indices  # [states] the tables that lack the state's vertex, if the state before has another; else NONE
    columns: Annotated[Records, 1, COLUMN]


class Lookahead:
    def __init__(self, lattice: Lattice, heuristic: Heuristic, workers: Workers) -> None:
        self.lattice, self.heuristic, self.workers = lattice, heuristic, workers
        self._most_under_way = min(STRETCHES_PER_THREAD * workers.threads, MOST_UNDER_WAY)
        self._spare: list[tuple[Workspace, Stretch]] = []

    def expand_level(self, work: Workspace, levels: Levels, until: int) -> int:
        """FINISHED if the sweep may go on. The buckets from a stretch that lacked room onward are left to it."""
        cursor = levels.cursor[0]
        size, level_work = int(cursor.table_size), int(cursor.last_level_work)
        stretch_work = min(max(level_work // self._most_under_way, LEAST_STRETCH), MOST_STRETCH)
        step = math.ceil(size * stretch_work / level_work)
        waiting = deque((begin, min(begin + step, size)) for begin in range(cursor.bucket, size, step))
        running: deque[tuple[Future[bool], int, tuple[Workspace, Stretch]]] = deque()
        status = FINISHED
        try:
            while status == FINISHED and (waiting or running):
                while waiting and len(running) < self._most_under_way:
                    (begin, end), (own, stretch) = waiting.popleft(), self._room(work)
                    task = self.lattice, self.heuristic, own, levels, stretch, begin, end
                    running.append((self.workers.submit(look_ahead, *task), end, (own, stretch)))
                future, end, room = running[0]
                if not future.result():
                    break
                status = open_stretch(self.lattice, work, levels, room[1], end, until)
                self._spare.append(running.popleft()[2])
        finally:  # the caller may now move the pool
            wait([future for future, _, _ in running if not future.cancel()])
            self._spare += [room for _, _, room in running]
        return status

    def _room(self, work: Workspace) -> tuple[Workspace, Stretch]:
        if not self._spare:
            stretch = Stretch(np.empty(ROOM, np.int32), np.empty(ROOM, np.int32), np.empty(ROOM, COLUMN))
            self._spare.append((new_workspace(self.lattice, self.heuristic), stretch))
        own, stretch = self._spare.pop()
        own.stop[:] = work.stop
        return own, stretch


@tight_entry
def look_ahead(
    lattice: Lattice, heuristic: Heuristic, work: Workspace, levels: Levels, stretch: Stretch, begin: int, end: int
) -> bool:
    """False if the stretch lacks room. It only reads `levels`."""
    cursor, nodes = levels.cursor[0], levels.nodes
    table, threshold = cursor.level % (len(lattice.axes) + 1) * cursor.table_size, cursor.threshold
    low = high = NONE
    states = filled = 0
    for bucket in range(table + begin, table + end):
        index = signed(levels.buckets[bucket])
        while index != NONE:
            if states == len(stretch.counts) or filled + len(lattice.moves) > len(stretch.columns):
                return False
            node = nodes[index]
            stretch.misses[states] = NONE
            if node.low != low or node.high != high:
                low, high = node.low, node.high
                visit(lattice, heuristic, work, low, high)
                stretch.misses[states] = 0
                for number in range(len(work.misses)):
                    stretch.misses[states] += work.misses[number]
                    work.misses[number] = 0
            count, _ = successors(lattice, heuristic, work, node.score, (node.first_gaps, node.second_gaps), threshold)
            for place in range(count):
                stretch.columns[filled + place] = work.columns[place]
            stretch.counts[states] = count
            states, filled, index = states + 1, filled + count, signed(node.next)
    return True


@tight_entry
def open_stretch(lattice: Lattice, work: Workspace, levels: Levels, stretch: Stretch, end: int, until: int) -> int:
    """What `expand_levels` does from the cursor's bucket to `end`, with the successors at hand."""
    cursor, nodes, buckets = levels.cursor[0], levels.nodes, levels.buckets
    table = cursor.level % (len(lattice.axes) + 1) * cursor.table_size
    states = taken = 0
    for bucket in range(cursor.bucket, end):
        while buckets[table + bucket] != NONE:
            cursor.bucket = bucket
            if cursor.work >= until:
                return PAUSED
            if len(nodes) - cursor.live < len(lattice.moves):
                return FULL
            index, count = signed(buckets[table + bucket]), signed(stretch.counts[states])
            node = nodes[index]
            buckets[table + bucket] = node.next
            if stretch.misses[states] != NONE:
                for sequence in range(len(lattice.axes)):
                    work.position[sequence] = coordinate(lattice.axes[sequence], node.low, node.high)
                cursor.visits += 1
                if len(work.misses):
                    work.misses[0] += stretch.misses[states]  # only their mean is read
            for place in range(taken, taken + count):
                relax(lattice, work.position, levels, index, stretch.columns[place])
            close(cursor, nodes, index, count)
            states, taken = states + 1, taken + count
    cursor.bucket = end
    return FINISHED
