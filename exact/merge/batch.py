"""Many merges in one compiled call, so that small ones spend no time in Python and hold no lock."""

from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Flags, Floats, Floats2, Indices, Ints, Ints2
from profalign.exact.compile.jit import entry, inlined, kernel
from profalign.exact.merge.corridor import is_mostly_sparse
from profalign.exact.merge.group import MOVE_BOTH, Group, Letters, Path, join, summarise
from profalign.exact.merge.quadratic import Settings, prepare, solve
from profalign.exact.merge.search import CUT
from profalign.exact.merge.shapes import Start
from profalign.exact.merge.side import Support

GIVEN = 2
STEP, SCORE, UPPER, PATH_END = 0, 1, 2, 3  # fields of an outcome; no merge scores more than UPPER


class Batch(NamedTuple):
    """Groups are numbered: the GIVEN ones, then the leaves, then the result of each step."""

    steps: Ints2  # [merges, 2] the groups to merge; none is used twice
    letters: Letters  # of the leaves' rows
    weights: Floats  # [rows]
    places: Indices  # [letters] the column within the leaf
    first_row: Ints  # [leaves + 1]
    widths: Ints  # [leaves]
    features: int


class Shelf(NamedTuple):
    """Groups that wait for a merge, end to end, since a kernel can take and give only arrays."""

    numbers: Ints
    starts: Ints2  # [groups + 1, 2] of each one's columns and runs
    groups: Group


def shelved(groups: dict[int, Group]) -> Shelf:
    sizes = [(0, 0), *((len(group.columns), len(group.runs)) for group in groups.values())]
    fields = map(np.concatenate, zip(*groups.values())) if groups else _NO_GROUP
    return Shelf(np.array(list(groups), np.int64), np.cumsum(sizes, axis=0, dtype=np.int64), Group(*fields))


def unshelved(shelf: Shelf) -> dict[int, Group]:
    (columns, runs, sums), starts = shelf.groups, shelf.starts.tolist()
    return {
        number: Group(columns[first[0] : end[0]], runs[first[1] : end[1]], sums[first[1] : end[1]])
        for number, first, end in zip(shelf.numbers.tolist(), starts, starts[1:])
    }


_NO_GROUP = Group(np.zeros((0, 0)), np.zeros((0, 2), np.int32), np.zeros((0, 2)))


@entry
def solve_all(
    batch: Batch, wanted: Ints, shelf: Shelf, matrix: Floats2, settings: Settings, most_cells: int, wide_cells: int
) -> tuple[Shelf, Path, Floats2]:
    """The groups that are left, the paths end to end, and their outcomes.

    Of the wanted steps it leaves out those that lack a group, have over `most_cells`, or are for a corridor.
    """
    first_step, nothing = GIVEN + len(batch.widths), _group_at(shelf, 0, 0)
    groups, is_made = [nothing], np.zeros(first_step + len(batch.steps), np.bool_)
    for _ in range(len(is_made) - 1):
        groups.append(nothing)
    for k in range(len(shelf.numbers)):
        groups[shelf.numbers[k]], is_made[shelf.numbers[k]] = _group_at(shelf, k, k + 1), True
    outcomes, paths, count, end = np.empty((len(wanted), PATH_END + 1)), np.empty(0, np.int8), 0, 0
    for step in wanted:
        left, right = batch.steps[step, 0], batch.steps[step, 1]
        if not ((is_made[left] or GIVEN <= left < first_step) and (is_made[right] or GIVEN <= right < first_step)):
            continue
        for number in batch.steps[step]:
            if not is_made[number]:  # a leaf is summarised only now, so that few groups are held at once
                groups[number], is_made[number] = _summary_of_leaf(batch, number - GIVEN), True
        a, b = groups[left], groups[right]
        cells = len(a.columns) * len(b.columns)
        if cells > most_cells or (cells > wide_cells and is_mostly_sparse(a, b)):
            continue
        path = _best_path(a, b, matrix, settings, outcomes[count])
        paths = _append(paths, end, path)
        end += len(path)
        outcomes[count, STEP], outcomes[count, PATH_END] = step, end
        count += 1
        groups[left] = groups[right] = nothing
        is_made[left] = is_made[right] = False
        groups[first_step + step], is_made[first_step + step] = join(a, b, path), True
    return _shelf_of(groups, is_made), paths[:end], outcomes[:count]


@kernel
def _best_path(a: Group, b: Group, matrix: Floats2, settings: Settings, outcome: Floats) -> Path:
    is_swapped, no_support = (
        len(b.runs) > len(a.runs),
        Support(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0)),
    )
    problem = prepare(b if is_swapped else a, a if is_swapped else b, matrix, no_support, settings.core_share)
    start = Start(np.zeros(0, np.int32), MOVE_BOTH)
    path, score, presumed, slack, tally = solve(problem, start, settings, settings.effort)
    if is_swapped:
        _swap(path)
    outcome[SCORE], outcome[UPPER] = score, min(presumed, tally[CUT]) + slack
    return path


@kernel
def _append(paths: Path, end: int, path: Path) -> Path:
    if end + len(path) > len(paths):
        grown = np.empty(2 * end + len(path), np.int8)
        for k in range(end):
            grown[k] = paths[k]
        paths = grown
    for k in range(len(path)):
        paths[end + k] = path[k]
    return paths


@kernel
def _summary_of_leaf(batch: Batch, leaf: int) -> Group:
    first, end = batch.first_row[leaf], batch.first_row[leaf + 1]
    start, codes, context, gap_costs = batch.letters
    low, high = start[first], start[end]
    own_start, own_costs = start[first : end + 1] - low, gap_costs[low + first : high + end]
    letters = Letters(own_start, codes[low:high], context[low:high], own_costs)
    return summarise(letters, batch.weights[first:end], batch.places[low:high], batch.widths[leaf], batch.features)


@kernel
def _group_at(shelf: Shelf, first: int, end: int) -> Group:
    (columns, runs, sums), low, high = shelf.groups, shelf.starts[first], shelf.starts[end]
    return Group(columns[low[0] : high[0]], runs[low[1] : high[1]], sums[low[1] : high[1]])


@kernel
def _shelf_of(groups: list[Group], is_made: Flags) -> Shelf:
    numbers, count = np.empty(len(groups), np.int64), 0
    for number in range(len(groups)):
        numbers[count] = number
        count += is_made[number]
    numbers, starts, fields = numbers[:count], np.zeros((count + 1, 2), np.int64), 0
    for k in range(len(numbers)):
        group = groups[numbers[k]]
        starts[k + 1, 0], starts[k + 1, 1] = starts[k, 0] + len(group.columns), starts[k, 1] + len(group.runs)
        fields = group.columns.shape[1]
    runs = starts[-1, 1], 2
    whole = Group(np.empty((starts[-1, 0], fields)), np.empty(runs, np.int32), np.empty(runs))
    for k in range(len(numbers)):
        group = groups[numbers[k]]
        _copy_rows(group.columns, whole.columns[starts[k, 0] :])
        _copy_rows(group.runs, whole.runs[starts[k, 1] :])
        _copy_rows(group.run_sums, whole.run_sums[starts[k, 1] :])
    return Shelf(numbers, starts, whole)


@inlined
def _copy_rows(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        for field in range(source.shape[1]):
            target[row, field] = source[row, field]


@inlined
def _swap(path: Path) -> None:
    for k in range(len(path)):
        path[k] = MOVE_BOTH if path[k] == MOVE_BOTH else MOVE_BOTH - path[k]
