"""Draw the two ancestors at the ends of a branch, and the path between them, from their joint distribution.

This is a pair HMM over two `Side`s. Gap lengths are a mixture of three geometric distributions. An insertion may follow
a deletion, which is how a stretch is replaced by an unrelated one. Before the first match and after the last, either
side may overhang; and the two may have no match at all.
"""

from typing import NamedTuple

import numpy as np

from profalign.evolution.messages import BOTH, FIRST, SECOND
from profalign.evolution.sides import NO_RUN, Side
from profalign.exact.compile.arrays import Floats, Floats2, Ints, Singles, Tiny, Words
from profalign.exact.compile.jit import entry, inlined, kernel, tight_kernel
from profalign.exact.compile.vector import LANES, load, multiply_add, splat, store

SKIPPED = 4  # added to the move of a candidate that its ancestor does not have
GAP_CLASSES = 3
MATCH, DOWN, ACROSS, STATES = 0, 1, 4, 7  # a cell's states: a match, and each class of gap in each direction
OPENING = -1  # in place of a state: the path has no earlier match
TYPICAL_OVERHANG = 20.0  # letters; the chance of a longer one falls with its length
RESCALE_ABOVE = 1e40
FLOOR = 1e-200  # the least weight of a start, so that there are no subnormal numbers


class Gaps(NamedTuple):
    """On one branch."""

    opens: Floats  # [GAP_CLASSES] the weight of a gap of one letter
    extends: Floats  # [GAP_CLASSES]
    no_gap: float  # the chance of going on to a match
    ragged: float  # the weight of an overhang that is no indel, as where reading stopped
    unrelated: float  # the weight of having no match


class Band(NamedTuple):
    """Row i of the table has the columns low[i]..high[i] - 1. Both rise with i."""

    low: Ints
    high: Ints


class _Table(NamedTuple):
    cells: Floats2  # [cells, STATES] forward values, row after row
    offset: Ints  # [m + 1] cell (i, j) is number offset[i] + j
    band: Band
    scale: Floats  # [m + 1] the logarithm of what each row was divided by
    ending: Floats  # [m + 1] the weight of the paths whose last match is in each row


class _Ends(NamedTuple):
    """By boundary: the weight of leaving all candidates before it, or after it, unmatched."""

    before: Floats
    after: Floats


@entry
def draw_path(a: Side, b: Side, prior: Singles, gaps: Gaps, band: Band, scratch: Floats2, random: Words) -> Tiny:
    """A move for each candidate or pair of them. `b` has been evolved along the branch.

    `scratch` has a row for each cell of the band. `random` is a generator's state; with 0 each choice is the likeliest.
    """
    m, n = len(a.keep) - 1, len(b.keep) - 1
    offset, used = np.empty(m + 1, np.int64), 0
    for i in range(m + 1):
        offset[i], used = used - band.low[i], used + band.high[i] - band.low[i]
    table = _Table(scratch, offset, band, np.zeros(m + 1), np.zeros(m + 1))
    a_ends, b_ends = _ends_of(a, gaps), _ends_of(b, gaps)
    rows = np.zeros((2, n + 1, DOWN + GAP_CLASSES + 1))
    _forward(a, b, prior, gaps, a_ends, b_ends, table, rows, np.empty(n + 2 * LANES, np.float32))
    return _trace(a, b, gaps, a_ends, b_ends, table, random)


@kernel
def _ends_of(side: Side, gaps: Gaps) -> _Ends:
    """A run that lies wholly in an overhang is not kept, and adds nothing to its length."""
    m = len(side.keep) - 1
    weights = np.empty(m + 1)
    short, middle, long = gaps.opens[0], gaps.opens[1], gaps.opens[2]
    weights[0] = 1.0
    for length in range(1, m + 1):
        weights[length] = short + middle + long + gaps.ragged / (TYPICAL_OVERHANG + length)
        short, middle = max(short * gaps.extends[0], FLOOR), max(middle * gaps.extends[1], FLOOR)
        long = max(long * gaps.extends[2], FLOOR)
    ends, sure = _Ends(np.empty(m + 1), np.empty(m + 1)), 0
    for i in range(m + 1):
        start = side.within[i]
        sure += i > 0 and start == NO_RUN and side.run_start[i] == NO_RUN
        ends.before[i] = weights[sure] if start == NO_RUN else weights[sure + i - start] * side.keep[start + 1]
    sure = rest = 0
    for i in range(m, -1, -1):
        rest = 0 if side.within[i] == NO_RUN else rest + 1
        ends.after[i] = weights[sure + rest]
        sure += side.within[i] == NO_RUN and side.run_start[i] == NO_RUN
    return ends


@tight_kernel
def _forward(
    a: Side, b: Side, prior: Singles, gaps: Gaps, a_ends: _Ends, b_ends: _Ends, table: _Table, rows: np.ndarray,
    odds: Singles,
) -> None:  # fmt: skip
    """`above` holds all that leads on from the last row, also by skipping runs: a match, each gap down, and any."""
    above, at_run_start = rows[0], rows[1]
    low, high = table.band
    scale, largest = 0.0, 0.0
    for i in range(1, len(a.keep)):
        if a.run_start[i] == i - 1 or a.within[i] == i - 1:
            for j in range(low[i - 1], high[i - 1]):
                for state in range(above.shape[1]):
                    at_run_start[j, state] = above[j, state]
        factor = a.keep[i]
        start = a_ends.before[i - 1] * max(np.exp(-scale), FLOOR)
        if largest > RESCALE_ABOVE:
            factor, scale = factor / largest, scale + np.log(largest)
        _fill_odds(a, b, prior, i, max(low[i], 1), high[i], odds)
        largest, ending = _forward_row(b, gaps, b_ends, table, i, factor, start, above, odds)
        table.scale[i], table.ending[i] = scale, ending * a_ends.after[i]
        if a.run_start[i] != NO_RUN:
            earlier = a.run_start[i]
            factor = max(np.exp(table.scale[earlier] - scale), FLOOR)
            for j in range(max(low[earlier], low[i]), high[earlier]):
                for state in range(above.shape[1]):
                    above[j, state] += factor * at_run_start[j, state]


@inlined
def _fill_odds(a: Side, b: Side, prior: Singles, i: int, first: int, end: int, odds: Singles) -> None:
    """Of candidate i with each of B's from `first` on; that of j is at j - 1."""
    width = b.odds.shape[1]
    for j in range(first - 1, end - 1, LANES):
        store(odds, j, splat(np.float32(0)))
    for field in range(0, len(prior), 4):
        w0, w1 = splat(prior[field] * a.odds[field, i - 1]), splat(prior[field + 1] * a.odds[field + 1, i - 1])
        w2, w3 = splat(prior[field + 2] * a.odds[field + 2, i - 1]), splat(prior[field + 3] * a.odds[field + 3, i - 1])
        for j in range(first - 1, end - 1, LANES):
            at = field * width + j
            even = multiply_add(w0, load(b.odds, at), w2 * load(b.odds, at + 2 * width))
            odd = multiply_add(w1, load(b.odds, at + width), w3 * load(b.odds, at + 3 * width))
            store(odds, j, load(odds, j) + (even + odd))


@inlined
def _forward_row(
    b: Side, gaps: Gaps, ends: _Ends, table: _Table, i: int, factor: float, start: float, above: Floats2, odds: Singles
) -> tuple[float, float]:
    """Returns the row's largest value, and the weight of ending in it."""
    cells, offset, first, end = table.cells, table.offset[i], table.band.low[i], table.band.high[i]
    o0, o1, o2 = gaps.opens[0], gaps.opens[1], gaps.opens[2]
    e0, e1, e2 = gaps.extends[0], gaps.extends[1], gaps.extends[2]
    matching = factor * gaps.no_gap
    # What leads on from boundary j - 1, also by skipping runs; and the same at the start of the present run.
    diagonal = above[first - 1, 4] if first > table.band.low[i - 1] else 0.0
    left = y0 = y1 = y2 = held_diagonal = held_left = held0 = held1 = held2 = largest = ending = 0.0
    for j in range(first, end):
        match = 0.0
        if j > 0:
            keep = b.keep[j]
            if b.run_start[j] == j - 1 or b.within[j] == j - 1:
                held_diagonal, held_left, held0, held1, held2 = diagonal, left, y0, y1, y2
            match = (diagonal + start * ends.before[j - 1]) * (matching * keep * odds[j - 1])
            left *= keep
            y0, y1, y2 = left * o0 + y0 * (keep * e0), left * o1 + y1 * (keep * e1), left * o2 + y2 * (keep * e2)
        opened, diagonal = above[j, MATCH], above[j, 4]
        x0 = factor * (opened * o0 + above[j, DOWN] * e0)
        x1 = factor * (opened * o1 + above[j, DOWN + 1] * e1)
        x2 = factor * (opened * o2 + above[j, DOWN + 2] * e2)
        left, cell = match + (x0 + x1 + x2), offset + j
        total = left + (y0 + y1 + y2)
        cells[cell, MATCH], cells[cell, DOWN], cells[cell, DOWN + 1], cells[cell, DOWN + 2] = match, x0, x1, x2
        cells[cell, ACROSS], cells[cell, ACROSS + 1], cells[cell, ACROSS + 2] = y0, y1, y2
        above[j, MATCH], above[j, DOWN], above[j, DOWN + 1], above[j, DOWN + 2], above[j, 4] = match, x0, x1, x2, total
        largest, ending = max(largest, total), ending + match * ends.after[j]
        if b.run_start[j] != NO_RUN:
            diagonal, left = diagonal + held_diagonal, left + held_left
            y0, y1, y2 = y0 + held0, y1 + held1, y2 + held2
    return largest, ending


@inlined
def _is_drawn(weight: float, total: float, best: float, random: Words) -> bool:
    """Whether to take this choice in place of the earlier ones. `total` includes it."""
    if random[0] == 0 or weight <= 0.0:
        return weight > best
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)  # Knuth's MMIX
    return (random[0] >> np.uint64(11)) * 2.0**-53 * total < weight


@kernel
def _trace(a: Side, b: Side, gaps: Gaps, a_ends: _Ends, b_ends: _Ends, table: _Table, random: Words) -> Tiny:
    m, n = len(a.keep) - 1, len(b.keep) - 1
    path = np.empty(m + n, np.int8)
    i, j = _last_match(gaps.unrelated, b_ends, table, random)
    at = _overhang(a, FIRST, i, m, path, _overhang(b, SECOND, j, n, path, m + n))
    state = MATCH if i > 0 else OPENING
    while state != OPENING:
        move = BOTH if state == MATCH else FIRST if state < ACROSS else SECOND
        at, i, j = at - 1, i - (move & FIRST), j - (move >> 1)
        path[at] = move
        start = a_ends.before[i] * b_ends.before[j] * max(np.exp(-table.scale[i]), FLOOR) if move == BOTH else 0.0
        earlier_i, earlier_j, state = _predecessor(a, b, gaps, table, i, j, state, start, random)
        while j > earlier_j:
            at, j = at - 1, j - 1
            path[at] = SECOND + SKIPPED
        while i > earlier_i:
            at, i = at - 1, i - 1
            path[at] = FIRST + SKIPPED
    return path[_overhang(a, FIRST, 0, i, path, _overhang(b, SECOND, 0, j, path, at)) :]


@inlined
def _last_match(unrelated: float, b_ends: _Ends, table: _Table, random: Words) -> tuple[int, int]:
    """Or (0, 0), for none, which has the weight `unrelated`."""
    top, row, column = table.scale[len(table.scale) - 1], 0, 0
    total = best = unrelated * np.exp(-top)
    scale, factor = top, 1.0
    for i in range(len(table.scale) - 1, 0, -1):
        if table.scale[i] != scale:
            scale, factor = table.scale[i], np.exp(table.scale[i] - top)
        weight = table.ending[i] * factor
        total += weight
        if _is_drawn(weight, total, best, random):
            row, best = i, weight
    total = best = 0.0
    for j in range(table.band.low[row], table.band.high[row] if row else 0):
        weight = table.cells[table.offset[row] + j, MATCH] * b_ends.after[j]
        total += weight
        if _is_drawn(weight, total, best, random):
            column, best = j, weight
    return row, column


@inlined
def _predecessor(
    a: Side, b: Side, gaps: Gaps, table: _Table, i: int, j: int, state: int, start: float, random: Words
) -> tuple[int, int, int]:
    """The cell and state before a move from boundaries (i, j) into `state`. Runs between them are skipped."""
    chosen, total, best = (i, j, OPENING), start, start
    row = i
    while row > 0:
        factor, column = 1.0 if row == i else np.exp(table.scale[row] - table.scale[i]), j
        while column >= table.band.low[row]:
            for earlier in range(STATES if column < table.band.high[row] else 0):
                weight = table.cells[table.offset[row] + column, earlier] * factor * _transition(gaps, earlier, state)
                total += weight
                if _is_drawn(weight, total, best, random):
                    chosen, best = (row, column, earlier), weight
            column = NO_RUN if DOWN <= state < ACROSS else b.run_start[column]
        row = NO_RUN if state >= ACROSS else a.run_start[row]
    return chosen


@inlined
def _transition(gaps: Gaps, earlier: int, state: int) -> float:
    if state == MATCH:
        return 1.0
    kind = (state - DOWN) % GAP_CLASSES
    if earlier == state:
        return gaps.extends[kind]
    return gaps.opens[kind] if earlier == MATCH or earlier < ACROSS <= state else 0.0


@inlined
def _overhang(side: Side, move: int, first: int, end: int, path: Tiny, at: int) -> int:
    """Write the moves of the candidates between two boundaries, so that they end at `at`. Returns where they begin."""
    skipped_from = end
    for i in range(end, first, -1):
        if side.run_start[i] >= first:
            skipped_from = side.run_start[i]
        at -= 1
        path[at] = move + SKIPPED if i > skipped_from else move
    return at
