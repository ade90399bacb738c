"""The kernel of IDDP: dynamic programming over the states whose estimates reach a threshold, in level order.

The open states lie within k + 1 levels, each with a hash table of chains. The hash is linear in the coordinates, so a
scan of one table moves steadily through the lattice, and through the tables of the next levels too. A state is held
by its children, and by the search while it is open; with its last reference it returns to the pool.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Indices, Ints
from profalign.exact.compile.bits import count_bits, signed
from profalign.exact.compile.jit import inlined, tight_entry
from profalign.exact.lattice.heuristics.heuristic import Heuristic
from profalign.exact.lattice.heuristics.successors import Workspace, successors, visit
from profalign.exact.lattice.space.lattice import Lattice, Records, coordinate, record
from profalign.exact.lattice.space.states import (
    FINISHED,
    FULL,
    NONE,
    PAUSED,
    STATE_FIELDS,
    dominates,
    same_vertex,
    take_move,
)

FREED = -1  # as a count of references
SMALLEST_TABLE = 16
BEAM_BINS = 512
WIDE = FINISHED + 1  # a further reason to return: a level has begun that is worth sharing among threads

# `margin` is the estimate less the threshold. `skips` says that `parent` is an earlier relay.
NODE = record(**STATE_FIELDS, next="i4", parent="i4", references="i4", level="i4", margin="f4", skips="i4")
CURSOR = record(
    threshold="f8",
    width="i8",  # if not 0, only so many of the best states of each level are expanded
    level="i8",
    last_level="i8",
    bucket="i8",  # the next to expand; NONE before the level has begun
    table_size="i8",
    free="i8",  # the chain of freed nodes
    used="i8",  # the nodes from here on have never been used
    live="i8",
    open="i8",
    peak="i8",
    expanded="i8",
    visits="i8",
    work="i8",
    work_before_level="i8",
    last_level_work="i8",
    wide_level="i8",  # if not 0, a level is wide when the one before took so much work
)


class Levels(NamedTuple):
    cursor: Annotated[Records, 1, CURSOR]  # [1]
    nodes: Annotated[Records, 1, NODE]
    buckets: Indices  # the table of level l begins at `l % (k + 1) * table_size`
    hashes: Ints  # [2^k] what each move adds to the hash
    bins: Ints  # [BEAM_BINS]


@tight_entry
def expand_levels(lattice: Lattice, heuristic: Heuristic, work: Workspace, levels: Levels, until: int) -> int:
    """Go on until only the last level is left, the work done is `until`, the pool may overflow, or WIDE."""
    cursor, nodes, buckets = levels.cursor[0], levels.nodes, levels.buckets
    low = high = NONE
    while cursor.level < cursor.last_level and cursor.open:
        if cursor.bucket == NONE:
            _begin_level(lattice.axes, levels)
            if 0 < cursor.wide_level <= cursor.last_level_work:
                return WIDE
        table = cursor.level % (len(lattice.axes) + 1) * cursor.table_size
        for bucket in range(cursor.bucket, cursor.table_size):
            while buckets[table + bucket] != NONE:
                cursor.bucket = bucket
                if cursor.work >= until:
                    return PAUSED
                if len(nodes) - cursor.live < len(lattice.moves):
                    return FULL
                index = signed(buckets[table + bucket])
                node = nodes[index]
                buckets[table + bucket] = node.next
                if node.low != low or node.high != high:
                    low, high = node.low, node.high
                    visit(lattice, heuristic, work, low, high)
                    cursor.visits += 1
                shape = node.first_gaps, node.second_gaps
                count, _ = successors(lattice, heuristic, work, node.score, shape, cursor.threshold)
                for place in range(count):
                    relax(lattice, work.position, levels, index, work.columns[place])
                close(cursor, nodes, index, count)
        cursor.level += 1
        cursor.bucket = NONE
    return FINISHED


@inlined
def close(cursor: Any, nodes: Records, index: int, generated: int) -> None:
    cursor.expanded += 1
    cursor.work += 1 + generated
    cursor.peak = max(cursor.peak, cursor.live)
    cursor.open -= 1
    _release(cursor, nodes, index)


@inlined
def relax(lattice: Lattice, position: Ints, levels: Levels, parent: int, column: Any) -> None:
    """Open a successor unless it is dominated, and drop the states that it dominates."""
    cursor, nodes, buckets = levels.cursor[0], levels.nodes, levels.buckets
    move = signed(column.move)
    index = cursor.used if cursor.free == NONE else cursor.free
    child = nodes[np.uint64(index)]  # written in place, but not taken from the pool until it is known to stay
    take_move(child, nodes[np.uint64(parent)], lattice.moves[column.move], column.score)
    level = cursor.level + count_bits(move)
    table = signed(np.uint32(level) % np.uint32(len(position) + 1)) * cursor.table_size
    bucket = np.uint64(table + ((cursor.bucket + levels.hashes[column.move]) & (cursor.table_size - 1)))
    beats_any = False
    other = buckets[bucket]
    while other != NONE:
        rival = nodes[np.uint32(other)]
        if same_vertex(rival, child):
            if dominates(lattice, position, move, rival, child):
                return
            beats_any |= dominates(lattice, position, move, child, rival)
        other = rival.next

    if cursor.free == NONE:
        cursor.used += 1
    else:
        cursor.free = child.next
    cursor.live += 1
    cursor.open += 1
    child.parent, child.references, child.skips = parent, 1, 0
    child.level, child.margin = level, column.estimate - cursor.threshold
    child.next, buckets[bucket] = buckets[bucket], index
    nodes[np.uint64(parent)].references += 1
    while beats_any and nodes[index].next != NONE:
        other = nodes[index].next
        if same_vertex(nodes[other], child) and dominates(lattice, position, move, child, nodes[other]):
            nodes[index].next = nodes[other].next
            cursor.open -= 1
            _release(cursor, nodes, signed(other))
        else:
            index = other


@inlined
def _release(cursor: Any, nodes: Records, index: int) -> None:
    """Drop one reference to a state, and free it and its ancestors as far as nothing else holds them."""
    while index != NONE:
        node = nodes[np.uint64(index)]
        node.references -= 1
        if node.references:
            return
        node.references, node.next = FREED, cursor.free
        cursor.free = index
        cursor.live -= 1
        index = node.parent


@inlined
def _begin_level(axes: Records, levels: Levels) -> None:
    cursor = levels.cursor[0]
    cursor.last_level_work, cursor.work_before_level = cursor.work - cursor.work_before_level, cursor.work
    if cursor.width:
        _narrow(levels, cursor.level % (len(axes) + 1) * cursor.table_size)
    size = max(cursor.table_size, SMALLEST_TABLE)
    while size < cursor.open // 2 and 2 * size * (len(axes) + 1) <= len(levels.buckets):
        size *= 2
    while size > max(4 * cursor.open, SMALLEST_TABLE):
        size //= 2
    if size != cursor.table_size:
        _rehash(axes, levels, size)
    cursor.bucket = 0


@inlined
def _rehash(axes: Records, levels: Levels, size: int) -> None:
    cursor, nodes, buckets, hashes = levels.cursor[0], levels.nodes, levels.buckets, levels.hashes
    gathered = NONE
    for bucket in range((len(axes) + 1) * cursor.table_size):
        while buckets[bucket] != NONE:
            index = buckets[bucket]
            buckets[bucket], nodes[index].next = nodes[index].next, gathered
            gathered = index
    cursor.table_size = size
    for bucket in range((len(axes) + 1) * size):
        buckets[bucket] = NONE

    # Within a level the last coordinate follows from the others, so a box of this side fills a table.
    side, stride = max(1.13 * size ** (1 / (len(axes) - 1)), 2.3), 1.0
    for sequence in range(len(axes)):
        step = int(stride) | 1 if sequence < len(axes) - 1 else 0
        for move in range(1 << sequence):
            hashes[move + (1 << sequence)] = hashes[move] + step
        stride *= side

    while gathered != NONE:
        node = nodes[gathered]
        code = 0
        for sequence in range(len(axes)):
            code += coordinate(axes[sequence], node.low, node.high) * hashes[1 << sequence]
        bucket = node.level % (len(axes) + 1) * size + (code & (size - 1))
        following, node.next = node.next, buckets[bucket]
        buckets[bucket] = gathered
        gathered = following


@inlined
def _narrow(levels: Levels, table: int) -> None:
    """Drop all but the best `width` states of a level."""
    cursor, nodes, buckets, bins = levels.cursor[0], levels.nodes, levels.buckets, levels.bins
    count, least, most = 0, np.inf, 0.0
    for bucket in range(table, table + cursor.table_size):
        index = buckets[bucket]
        while index != NONE:
            least, most = min(least, nodes[index].margin), max(most, nodes[index].margin)
            count, index = count + 1, nodes[index].next
    if count <= cursor.width:
        return
    scale = (BEAM_BINS - 1) / max(most - least, 1e-300)
    for cut in range(BEAM_BINS):
        bins[cut] = 0
    for bucket in range(table, table + cursor.table_size):
        index = buckets[bucket]
        while index != NONE:
            bins[int((nodes[index].margin - least) * scale)] += 1
            index = nodes[index].next
    room = cursor.width
    for cut in range(BEAM_BINS - 1, -1, -1):  # each bin becomes its quota
        bins[cut] = min(bins[cut], room)
        room -= bins[cut]
    for bucket in range(table, table + cursor.table_size):
        index, buckets[bucket] = buckets[bucket], NONE
        while index != NONE:
            following, cut = nodes[index].next, int((nodes[index].margin - least) * scale)
            if bins[cut]:
                bins[cut] -= 1
                nodes[index].next, buckets[bucket] = buckets[bucket], index
            else:
                cursor.open -= 1
                _release(cursor, nodes, signed(index))
            index = following


@tight_entry
def sparsify(levels: Levels, first_level: int, spacing: int, begin: int, end: int) -> None:
    """Link the states in part of the pool to their nearest relays, which frees the closed states in between.

    Levels are cut into bands of `spacing`. A relay is the first state of its path in a band.
    """
    cursor, nodes = levels.cursor[0], levels.nodes
    for index in range(begin, end):
        parent = signed(nodes[index].parent)
        if nodes[index].references == FREED or parent == NONE:
            continue
        band = (nodes[parent].level - first_level) // spacing
        relay = parent
        while nodes[relay].parent != NONE and (nodes[nodes[relay].parent].level - first_level) // spacing == band:
            relay = nodes[relay].parent
        nodes[index].parent = relay
        nodes[index].skips |= relay != parent
        nodes[relay].references += 1
        _release(cursor, nodes, parent)
