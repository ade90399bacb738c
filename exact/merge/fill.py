"""Fill the bound's table, a strip of eight rows at a time: first its pairs' scores, then the three states."""

import numpy as np

from profalign.exact.compile.arrays import Ints, Ints2, Singles2, Singles3
from profalign.exact.compile.bits import signed
from profalign.exact.compile.jit import entry, inlined, tight_kernel
from profalign.exact.compile.vector import (
    LANES,
    Vector,
    choose,
    lanes_above,
    load,
    magnitude,
    maximum,
    multiply_add,
    shift_in,
    splat,
    store,
)
from profalign.exact.merge.bound import UNREACHABLE, Table
from profalign.exact.merge.group import AT_BOUNDARY, ENTRY, EXTEND, FIRST, IN_COLUMN, LAST, LETTERS, PROFILE, TRAIL
from profalign.exact.merge.lanes import PAD, UNIT_ROUNDOFF, Lanes
from profalign.exact.merge.side import COUNTS, IS_CORE, OLD_RESUMING, RECENT_ALL, RECENT_SPACER, Support

ROUND_UP = np.float32(4 * UNIT_ROUNDOFF)  # makes up for one addition's rounding and for its own, twice over
# Of the pairs' scores: eight sums keep the multipliers busy, and each unaligned load of B serves both strips.
STRIPS_AT_ONCE, STEPS_AT_ONCE = 2, 4
START, END = 0, 1  # of a span

Pair = tuple[int, int]
Triple = tuple[Vector, Vector, Vector]  # of states, [0] is A later, [1] is B later and [2] is a tie
Four = tuple[Vector, Vector, Vector, Vector]
Fields = tuple[Triple, Triple, Triple, Triple, Vector]


@entry
def fill(table: Table, lanes: Lanes, support: Support) -> None:
    spans = np.zeros((len(table.values) - 1, 2), np.int64)
    for strip in range(len(spans)):
        spans[strip, END] = table.values.shape[1] - LANES
    fill_spans(table, lanes, support, signed(1), spans)


@entry
def fill_spans(table: Table, lanes: Lanes, support: Support, first_strip: int, spans: Ints2) -> None:
    """The steps from START to END of some strips, from an odd one on. The cells that they lead to must be filled."""
    scores = np.empty((STRIPS_AT_ONCE, table.values.shape[1] - LANES + STEPS_AT_ONCE, LANES), np.float32)
    used, features = np.empty(len(lanes.a), np.int64), np.empty((len(lanes.a), STRIPS_AT_ONCE * LANES), np.float32)
    for number in range(len(spans)):
        strip, turn, span = first_strip + number, number % STRIPS_AT_ONCE, (spans[number, START], spans[number, END])
        i = table.end_i - (table.first_strip + strip - 1) * LANES
        a_at, b_at = lanes.a.shape[1] - PAD - 1 - i, PAD + table.end_j
        if turn == 0:
            other = spans[min(number + 1, len(spans) - 1)]
            both = min(span[START], other[START]), max(span[END], other[END])
            _profile_scores(scores, lanes, (a_at, b_at), both, used, features)
        own = scores[turn]
        _add_support(own, support, i, table.end_j, span)
        values, before, is_first = table.values[strip], table.values[strip - 1], i == table.end_i
        if lanes.rounds_up:  # two calls, so that each loop is compiled for itself
            _fill_strip(values, before, own, lanes, (a_at, b_at), span, is_first, True)
        else:
            _fill_strip(values, before, own, lanes, (a_at, b_at), span, is_first, False)


@tight_kernel
def _profile_scores(scores: Singles3, lanes: Lanes, at_ends: Pair, span: Pair, used: Ints, features: Singles2) -> None:
    """The matrix product of the profiles for two strips, skipping the letters that both lack."""
    a, b, zero, (a_at, b_at) = lanes.a, lanes.b, splat(np.float32(0)), at_ends
    count = 0
    for field in range(COUNTS + PROFILE, len(a)):
        of_first, of_second = _field(a, field, a_at), _field(a, field, a_at + LANES)
        used[count] = field * b.shape[1] + b_at
        store(features, 2 * count * LANES, of_first)
        store(features, (2 * count + 1) * LANES, of_second)
        count += lanes_above(magnitude(of_first) + magnitude(of_second), zero) != 0
    for step in range(span[START], span[END], STEPS_AT_ONCE):
        first = second = (zero, zero, zero, zero)
        for index in range(count):
            at = used[index] - step
            of_b = load(b, at), load(b, at - 1), load(b, at - 2), load(b, at - 3)
            first = _add_products(first, load(features, 2 * index * LANES), of_b)
            second = _add_products(second, load(features, (2 * index + 1) * LANES), of_b)
        _store_sums(scores, step, first)
        _store_sums(scores, scores.shape[1] + step, second)


@inlined
def _add_products(sums: Four, feature: Vector, others: Four) -> Four:
    return (
        multiply_add(feature, others[0], sums[0]),
        multiply_add(feature, others[1], sums[1]),
        multiply_add(feature, others[2], sums[2]),
        multiply_add(feature, others[3], sums[3]),
    )


@inlined
def _store_sums(scores: Singles3, step: int, sums: Four) -> None:
    store(scores, step * LANES, sums[0])
    store(scores, (step + 1) * LANES, sums[1])
    store(scores, (step + 2) * LANES, sums[2])
    store(scores, (step + 3) * LANES, sums[3])


@inlined
def _add_support(scores: Singles2, support: Support, first_i: int, end_j: int, span: Pair) -> None:
    for lane in range(LANES):
        i = first_i - lane
        if 0 <= i < len(support.start) - 1:
            for item in range(support.start[i], support.start[i + 1]):
                step = end_j - support.columns[item] + lane
                if max(lane, span[START]) <= step < span[END]:
                    scores[step, lane] += support.values[item]


@inlined
def _field(lines: Singles2, field: int, at: int) -> Vector:
    return load(lines, field * lines.shape[1] + at)


@inlined
def _three(lines: Singles2, first: int, second: int, third: int, at: int) -> Triple:
    return _field(lines, first, at), _field(lines, second, at), _field(lines, third, at)


@inlined
def _column_fields(lines: Singles2, at: int) -> Fields:
    column, boundary = COUNTS + IN_COLUMN, COUNTS + AT_BOUNDARY
    return (
        _three(lines, COUNTS + LETTERS, COUNTS + FIRST, COUNTS + LAST, at),
        _three(lines, column + EXTEND, column + ENTRY, column + TRAIL, at),
        _three(lines, boundary + EXTEND, boundary + ENTRY, boundary + TRAIL, at),
        _three(lines, OLD_RESUMING, RECENT_ALL, RECENT_SPACER, at),
        _field(lines, IS_CORE, at),
    )


@inlined
def _dot(first: Triple, second: Triple) -> Vector:
    return multiply_add(first[0], second[0], multiply_add(first[1], second[1], first[2] * second[2]))


@inlined
def _best(first: Vector, second: Vector, third: Vector) -> Vector:
    return maximum(maximum(first, second), third)


@inlined
def _rounded_up(cell: Triple) -> Triple:
    """By more than the addition that made each value can have lost."""
    share = splat(ROUND_UP)
    return (
        multiply_add(magnitude(cell[0]), share, cell[0]),
        multiply_add(magnitude(cell[1]), share, cell[1]),
        multiply_add(magnitude(cell[2]), share, cell[2]),
    )


@inlined
def _cell(a: Fields, b: Fields, score: Vector, past_a: Triple, past_b: Triple, past_both: Triple) -> Triple:
    """From the cells that the three moves lead to."""
    a_letters, a_spacers, a_boundary, (a_old, a_all, a_spacer), a_core = a
    b_letters, b_spacers, b_boundary, (b_old, b_all, b_spacer), b_core = b
    both = score - (_dot(a_letters, b_spacers) + _dot(b_letters, a_spacers))
    a_opens, b_opens = a_old * b_spacer, b_old * a_spacer
    if_a_core = choose(b_core, past_both[2], past_both[0])
    both_0 = choose(a_core, if_a_core, choose(b_core, past_both[1], past_both[0])) + (both - b_opens)
    both_1 = choose(a_core, if_a_core, past_both[1]) + (both - a_opens)
    both_2 = choose(a_core, if_a_core, choose(b_core, past_both[1], past_both[2])) + (both - a_opens - b_opens)

    a_cost, b_cost = _dot(a_letters, b_boundary), _dot(b_letters, a_boundary)
    a_opening, b_opening = multiply_add(a_old, b_all, a_cost), multiply_add(b_old, a_all, b_cost)
    only_b = choose(b_core, past_b[1], past_b[2]) - b_opening
    return (
        _best(both_0, choose(b_core, past_b[1], past_b[0]) - b_opening, past_a[0] - a_cost),
        _best(both_1, past_b[1] - b_cost, choose(a_core, past_a[0], past_a[1]) - a_opening),
        _best(both_2, only_b, choose(a_core, past_a[0], past_a[2]) - a_opening),
    )


@inlined
def _plain_cell(a: Fields, b: Fields, score: Vector, past_a: Triple, past_b: Triple, past_both: Triple) -> Triple:
    """`_cell` for plain columns of B, without the terms that are zero there. It takes half the instructions."""
    (a_letters, a_first, _), a_spacers, a_boundary, (a_old, a_all, a_spacer), a_core = a
    (b_letters, _, _), _, b_boundary, (b_old, b_all, _), _ = b
    both, rest = score - b_letters * a_spacers[EXTEND], choose(a_core, past_both[2], past_both[1])
    a_cost = multiply_add(a_letters, b_boundary[EXTEND], a_first * b_boundary[ENTRY])
    b_cost = b_letters * a_boundary[EXTEND]
    a_opening, b_opening = multiply_add(a_old, b_all, a_cost), multiply_add(b_old, a_all, b_cost)
    with_pair, with_b = rest + (both - b_old * a_spacer), past_b[1] - b_opening
    return (
        _best(with_pair, with_b, past_a[0] - a_cost),
        _best(rest + both, past_b[1] - b_cost, choose(a_core, past_a[0], past_a[1]) - a_opening),
        _best(with_pair, with_b, choose(a_core, past_a[0], past_a[2]) - a_opening),
    )


@inlined
def _fill_strip(
    strip: Singles3, before: Singles3, scores: Singles2, lanes: Lanes, at_ends: Pair, span: Pair, is_first: bool,
    rounds_up: bool,
) -> None:  # fmt: skip
    (a_at, b_at), (step, end) = at_ends, span
    a, nowhere, steps = _column_fields(lanes.a, a_at), splat(UNREACHABLE), len(strip) - LANES
    here = past_both = (nowhere, nowhere, nowhere)
    if step == end:
        return
    if step > 1:
        past_both = _load_cell(strip, step - 2)
    if step > 0:
        here, past_both = _load_cell(strip, step - 1), _next_lane(past_both, before, step - 1)
    while step < end:
        if step == 0 or not lanes.b_is_plain[b_at - step]:
            past_a, b = _next_lane(here, before, step), _column_fields(lanes.b, b_at - step)
            here = _cell(a, b, load(scores, step * LANES), past_a, here, past_both)
            if rounds_up:
                here = _rounded_up(here)
            if is_first and step == 0:
                corner = shift_in(nowhere, np.float32(0))
                here = (corner, corner, corner)
            _store_cell(strip, step, here)
            past_both, step = past_a, step + 1
        while step < end and lanes.b_is_plain[b_at - step]:
            past_a, b = _next_lane(here, before, step), _column_fields(lanes.b, b_at - step)
            here = _plain_cell(a, b, load(scores, step * LANES), past_a, here, past_both)
            if rounds_up:
                here = _rounded_up(here)
            _store_cell(strip, step, here)
            past_both, step = past_a, step + 1
    for at in range(3 * steps, 3 * len(strip) if end == steps else 0):
        store(strip, at * LANES, nowhere)


@inlined
def _next_lane(cell: Triple, before: Singles3, step: int) -> Triple:
    """Each row hands its cell to the next, and the first takes one from the last row of the strip before."""
    edge = 3 * (step + LANES - 1) * LANES + LANES - 1
    flat = before.flat
    return (
        shift_in(cell[0], flat[edge]),
        shift_in(cell[1], flat[edge + LANES]),
        shift_in(cell[2], flat[edge + 2 * LANES]),
    )


@inlined
def _load_cell(strip: Singles3, step: int) -> Triple:
    return load(strip, 3 * step * LANES), load(strip, (3 * step + 1) * LANES), load(strip, (3 * step + 2) * LANES)


@inlined
def _store_cell(strip: Singles3, step: int, cell: Triple) -> None:
    """Spelled out, since a loop over a tuple compiles to branches."""
    store(strip, 3 * step * LANES, cell[0])
    store(strip, (3 * step + 1) * LANES, cell[1])
    store(strip, (3 * step + 2) * LANES, cell[2])
