"""Add sequences to an alignment whose columns stay. Each is merged exactly with the rows nearest to it."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from profalign.core.family import Family
from profalign.core.layout import Ints, Layout, Places, starts_of
from profalign.core.proofs import Proofs, StageProofs, total
from profalign.core.runner import Runner
from profalign.exact.merge.group import MOVE_A, MOVE_BOTH, Path
from profalign.overlap.copies import CUT, OFFSET, SKIPPED, SOURCE, Copies
from profalign.overlap.words import is_long_and_similar
from profalign.scoring.objective import Objective, Summary, proofs_of
from profalign.scoring.rules import choose_rules
from profalign.stages.pipeline import Prepared, prepare
from profalign.stages.progressive import PIPELINE, Workplace, merge_up
from profalign.tree.sketches import distances_for

NEAREST_ROWS = 48  # as for a clade's profile: enough to show each column's letters, few enough to be relatives
NEAREST_LONG_ROWS = 8  # summing up more long rows would take longer than the merge
BATCH = 16  # sequences whose distances one vector pass finds


class Placed(NamedTuple):
    spots: Layout
    """The given rows, then the new. A letter's place is 2c + 1 in given column c, or 2c if inserted before it."""
    proofs: StageProofs


class _Target(NamedTuple):
    """Some of the given rows, without the columns that they leave empty."""

    summary: Summary
    columns: Ints

    @classmethod
    def of(cls, objective: Objective, rows: Layout) -> "_Target":
        compact = Layout.compact(rows.members, rows.start, rows.places)
        return cls(objective.summary(compact), np.flatnonzero(np.bincount(rows.places, minlength=1)))


def place(prepared: Prepared, given: Layout, new: Ints, runner: Runner) -> Placed:
    """`new` are the members to add. A copy of another sequence follows that one."""
    family, objective, copies = prepared.family, prepared.objective, prepared.guide.copies
    members = np.concatenate([given.members, new])
    start, row_of = starts_of(family.lengths[members]), np.argsort(members)
    spots = Layout(members, start, np.empty(start[-1], np.int32), 2 * given.width + 1)
    spots.places[: len(given.places)] = 2 * given.places + 1

    ordered = given.in_member_order()
    whole = _Target.of(objective, ordered) if len(given.members) <= NEAREST_ROWS else None
    is_long = whole is None and is_long_and_similar(family)
    nearness = None if whole else distances_for(family, is_long)

    def nearest_rows(batch: Ints) -> Iterator[_Target]:
        assert nearness is not None
        for distances in nearness.between(batch, ordered.members):
            nearest = np.argsort(distances, kind="stable")[: NEAREST_LONG_ROWS if is_long else NEAREST_ROWS]
            yield _Target.of(objective, ordered.part(nearest))

    def place_batch(batch: Ints) -> Proofs:
        proofs = Proofs()
        for member, target in zip(batch.tolist(), itertools.repeat(whole) if whole else nearest_rows(batch)):
            runner.poll()
            single = objective.summary(Layout.single(member, int(copies.lengths[member])))
            merged = objective.merge(target.summary, single, PIPELINE, runner)
            spots.row(row_of[member])[:] = _spots(merged.path, target.columns, given.width)
            proofs += proofs_of(merged)
        return proofs

    leaders = np.sort(new[copies.leader[new] == new])
    proofs = total(runner.map(place_batch, [leaders[k : k + BATCH] for k in range(0, len(leaders), BATCH)], "placing"))
    for member in new[copies.leader[new] != new].tolist():
        source, letters = _follow(copies, member, row_of < len(given.members))
        spots.row(row_of[member])[:] = spots.row(row_of[source])[letters]
    if whole is None:  # a merge with the whole alignment may score more
        proofs = proofs.of_a_part()
    return Placed(spots, StageProofs("placement", objective.parameters, proofs))


def _follow(copies: Copies, member: int, is_given: np.ndarray) -> tuple[int, Ints]:
    """The first given row or leader that a copy descends from, and where its letters lie in that."""
    letters = np.arange(copies.lengths[member])
    while not is_given[member] and copies.leader[member] != member:
        link = copies.links[member]
        member, letters = int(link[SOURCE]), letters + link[OFFSET] + link[SKIPPED] * (letters >= link[CUT])
    return member, letters


def _spots(path: Path, columns: Ints, width: int) -> Ints:
    """From a merge with the rows that use `columns`. Inserted letters go right after the last column before them."""
    passed, is_letter = np.cumsum(path & MOVE_A), path != MOVE_A
    before = np.concatenate([[-1], columns])[passed]
    spots = 2 * before + 2 - (path == MOVE_BOTH)
    spots[passed == 0] = 2 * (columns[0] if len(columns) else width)
    return spots[is_letter]


def with_insertions(prepared: Prepared, placed: Placed, runner: Runner) -> tuple[Layout, StageProofs]:
    """The whole alignment, made in the spots' memory, and the merges that aligned what was inserted at one spot."""
    family, spots = prepared.family, placed.spots
    rows = range(len(spots.members))
    by_member = np.argsort(spots.members).tolist()
    inserted = np.concatenate([spots.start[row] + np.flatnonzero(spots.row(row) & 1 == 0) for row in by_member])
    inserted = inserted[np.argsort(spots.places[inserted], kind="stable")]
    bundles = np.split(inserted, np.flatnonzero(np.diff(spots.places[inserted])) + 1) if len(inserted) else []
    kind = prepared.rules.kind if prepared.rules.kind in ("sp", "genome") else "context"
    scoring = replace(prepared.scoring, objective=kind, weights="none")

    def align_bundle(letters: Ints) -> tuple[Layout, Proofs]:
        runner.poll()
        owners = np.searchsorted(spots.start, letters, "right") - 1
        members = spots.members[owners]
        text = family.text[family.start[members] + letters - spots.start[owners]]
        pieces = Family(text, starts_of(np.unique(members, return_counts=True)[1]), family.alphabet)
        alone = Workplace(Runner())
        own = prepare(pieces, scoring, alone, needs_tree=True)
        assert own.guide.tree is not None
        merges = merge_up(own.objective, own.guide.copies.leaves, own.guide.tree, alone)
        return merges.layouts[0], merges.proofs

    results, widths = runner.map(align_bundle, bundles, "insertions"), np.arange(spots.width) % 2
    for letters, (layout, _) in zip(bundles, results):
        widths[spots.places[letters[0]]] = layout.width
    first_columns = starts_of(widths)
    for row in rows:
        spots.row(row)[:] = first_columns[spots.row(row)]
    for letters, (layout, _) in zip(bundles, results):
        spots.places[letters] += layout.places
    proofs = total(one for _, one in results).of_a_part()  # the inserted letters are only parts of their rows
    parameters = choose_rules(family, scoring).parameters(family)
    return replace(spots, width=int(widths.sum())), StageProofs("insertions", parameters, proofs)


def without_insertions(placed: Placed) -> Layout:
    """Made in the spots' memory."""
    spots, start = placed.spots, [0]
    for row in range(len(spots.members)):
        kept = spots.row(row)[spots.row(row) & 1 == 1] >> 1
        spots.places[start[-1] : start[-1] + len(kept)] = kept
        start.append(start[-1] + len(kept))
    return Layout(spots.members, np.array(start), spots.places[: start[-1]], spots.width // 2)


def insertions(spots: Places) -> list[slice]:
    """The stretches of one sequence that lie in no given column."""
    edges = np.flatnonzero(np.diff(spots & 1 == 0, prepend=False, append=False)).tolist()
    return [slice(first, end) for first, end in zip(edges[::2], edges[1::2])]
