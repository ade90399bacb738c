"""A family's history: a sequence of unknown letters at each node of an unrooted tree, and a path along each branch.

It is first built from the leaves up. A sweep then visits each branch, and draws its two ancestors and their path again,
given all the rest, as BAli-Phy does (Redelings and Suchard 2005).
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from profalign.core.family import Family
from profalign.core.layout import Layout
from profalign.core.tree import Tree
from profalign.evolution import indels, messages, sides
from profalign.evolution.indels import ALWAYS, Indels
from profalign.evolution.messages import BOTH, FIRST, SECOND
from profalign.evolution.pairing import SKIPPED, STATES, Band, draw_path
from profalign.evolution.sides import Side
from profalign.evolution.substitution import LENGTHS, RATES, STEPS_TO_DOUBLE, Substitution, step_of
from profalign.exact.compile.arrays import Flags, Floats, Indices, Ints, Singles2, Tiny, Words

FIRST_CELLS = 300_000  # of a table while building, around the sketch; at 56 bytes each
MOST_CELLS = 2_000_000  # a sweep leaves a branch as it is if its gaps would take a larger table
REACH = 12  # matches by which one draw can move a gap
LONG_RUN = 12  # letters; while building, such a run stays a candidate, since a distant relative may have it too
CARRIED_WIDTH = 1.5  # of the sketch's width: the length up to which an ancestor carries such runs
TRIAL_STEPS = 2  # on the grid of branch lengths, to each side
TYPICAL_BRANCH = 0.5  # the mean of the prior on branch lengths
_SWAPPED = np.array([0, SECOND, FIRST, BOTH], np.int8)
NO_SITES = np.zeros(0)
Branch = tuple[int, int]


class Parameters(NamedTuple):
    substitution: Substitution
    indels: Indels


class _Candidates(NamedTuple):
    """What a node may hold. A leaf has no neighbours here, and no choice."""

    node: int
    neighbours: list[int]
    moves: Tiny  # between the neighbours
    side: Side
    places: Ints  # rising; a band keeps the places of the two sides near each other


class History:
    """With the seed 0 each choice is the likeliest, and not drawn."""

    def __init__(self, family: Family, tree: Tree, parameters: Parameters, seed: int, poll: Callable[[], None]) -> None:
        self.family, self.tree, self.parameters, self._poll = family, tree, parameters, poll
        self._random = _state_of(seed)
        self._neighbours: list[list[int]] = [[] for _ in tree.lengths]
        self._steps: dict[Branch, int] = {}  # both ways, as are the next two
        self._paths: dict[Branch, Tiny] = {}
        self._messages: dict[Branch, Singles2] = {}  # about the first node's letters, as the second sees them
        self.rates_along: list[Floats] = []  # for each branch, as last fitted: its matched sites' expected log rates
        self._scratch = np.empty((0, STATES))
        self._prior = np.tile(parameters.substitution.frequencies / len(RATES), len(RATES)).astype(np.float32)
        self._top: Branch = tuple(tree.children[-1].tolist())
        for node, pair in enumerate(tree.children[:-1].tolist(), tree.leaves):
            for child in pair:
                self._connect(node, child, tree.lengths[child])
        self._connect(*self._top, tree.lengths[list(self._top)].sum())

    def _connect(self, u: int, v: int, length: float) -> None:
        self._neighbours[u].append(v)
        self._neighbours[v].append(u)
        self._steps[u, v] = self._steps[v, u] = step_of(length)

    def build(self, sketch: Layout) -> None:
        """From the leaves up, near a rough alignment of the same rows."""
        waiting: dict[int, _Candidates] = {}
        for node, pair in enumerate(self.tree.children.tolist(), self.tree.leaves):
            a, b = (waiting.pop(k) if k in waiting else self._leaf(k, sketch.row(k).astype(np.int64)) for k in pair)
            is_top = node == len(self.tree.lengths) - 1
            step = self._steps[self._top] if is_top else step_of(sum(LENGTHS[self._steps[k, node]] for k in pair))
            band = _band(a.places, b.places, FIRST_CELLS // (2 * min(len(a.places), len(b.places)) + 2) + REACH)
            drawn = _with_long_runs(self._draw(a, b, step, band), CARRIED_WIDTH * sketch.width)
            path, a_kept, b_kept = self._settle(a, b, drawn)
            if is_top:
                self._link(a.node, b.node, path)
                return
            for child in pair:
                self._send(child, node)
            places = np.empty(len(path), np.int64)
            places[path & SECOND > 0], places[path & FIRST > 0] = b.places[b_kept], a.places[a_kept]
            waiting[node] = self._ancestor(node, pair, path, np.maximum.accumulate(places))

    def sweep(self, fits: bool) -> None:
        """If it `fits`, the branch lengths and the parameters follow the paths."""
        by_branch = []
        for u, v, is_arriving in self._tour():
            if is_arriving:
                by_branch.append(self._redraw(u, v, fits))
            elif len(self._neighbours[v]) > 1 or fits:
                self._send(v, u)
            if is_arriving and len(self._neighbours[v]) > 1:
                self._send(u, v)
        if fits:
            self.rates_along, branches = by_branch, self._branches()
            self._centre_rates()
            paths, lengths = [self._paths[b] for b in branches], [float(LENGTHS[self._steps[b]]) for b in branches]
            self.parameters = self.parameters._replace(indels=indels.refitted(self.parameters.indels, paths, lengths))

    def _centre_rates(self) -> None:
        """Scale all branches so that the typical site has the typical rate.

        Otherwise every true site could be taken for a slow one on long branches, and unrelated stretches for fast ones.
        """
        excess = np.concatenate(self.rates_along) - np.log(RATES).mean()
        shift = round(STEPS_TO_DOUBLE * excess.sum() / (len(excess) + 1) / np.log(2))
        if shift:
            self._steps = {branch: min(max(step + shift, 0), len(LENGTHS) - 1) for branch, step in self._steps.items()}
            for u, v, is_arriving in self._tour():
                if not is_arriving:
                    self._send(v, u)

    def _tour(self) -> Iterator[tuple[int, int, bool]]:
        """Depth first: each branch on the way out, and on the way back. So every message that is read is up to date."""
        first, second = self._top
        stack = [
            (second, first, False),
            *((first, k, True) for k in self._others(first, second)),
            (first, second, True),
        ]
        while stack:
            u, v, is_arriving = stack.pop()
            yield u, v, is_arriving
            if is_arriving:
                stack += [(u, v, False), *((v, k, True) for k in self._others(v, u))]

    def _branches(self) -> list[Branch]:
        """Each after the one that leads to it."""
        return [(u, v) for u, v, is_arriving in self._tour() if is_arriving]

    def _others(self, node: int, neighbour: int) -> list[int]:
        return [other for other in self._neighbours[node] if other != neighbour]

    def _redraw(self, u: int, v: int, fits: bool) -> Floats:
        """If it fits, returns the expected logarithm of each matched site's rate."""
        a, b = self._around(u, v), self._around(v, u)
        band = _band(a.places, b.places, REACH)
        if (band.high - band.low).sum() > MOST_CELLS:
            return NO_SITES
        drawn = self._draw(a, b, self._steps[u, v], band)
        self._link(u, v, self._settle(a, b, drawn)[0])
        return self._fit_length(a, b, drawn & BOTH) if fits else NO_SITES

    def _around(self, node: int, opposite: int) -> _Candidates:
        across, neighbours = self._paths[node, opposite], self._others(node, opposite)
        if not neighbours:
            return self._leaf(node, np.cumsum(across[across != SECOND] >> 1, dtype=np.int64))
        self._neighbours[node].reverse()  # so that neither's insertions always come first
        to_first, to_second = (self._paths[node, other] for other in neighbours)
        return self._ancestor(node, neighbours, *sides.through(to_first, to_second, across))

    def _leaf(self, node: int, places: Ints) -> _Candidates:
        moves = np.full(len(places), BOTH, np.int8)
        return _Candidates(node, [], moves, Side(self._odds_of_leaf(node), *sides.runs_of(moves, 1.0)), places)

    def _odds_of_leaf(self, node: int) -> Singles2:
        return messages.of_letters(self.family.sequence(node), self.parameters.substitution.meanings, self._prior)

    def _ancestor(self, node: int, neighbours: list[int], moves: Tiny, places: Ints) -> _Candidates:
        (first, second), (in_first, in_second) = neighbours, sides.positions(moves)
        odds = messages.combined(
            self._messages[first, node], in_first, self._messages[second, node], in_second, self._prior
        )
        to_first, to_second = (LENGTHS[self._steps[node, other]] + ALWAYS for other in neighbours)
        return _Candidates(node, neighbours, moves, Side(odds, *sides.runs_of(moves, to_second / to_first)), places)

    def _draw(self, a: _Candidates, b: _Candidates, step: int, band: Band) -> Tiny:
        self._poll()
        if (cells := int((band.high - band.low).sum())) > len(self._scratch):
            self._scratch = np.empty((2 * cells, STATES))  # untouched pages are free
        seen = b.side._replace(odds=messages.evolved(b.side.odds, self.parameters.substitution.changes[step]))
        telling = min(len(a.moves), len(b.moves)) / (2 * self.family.alphabet.fewest_to_relate)
        gaps = self.parameters.indels.on_branch(LENGTHS[step], telling)
        return draw_path(a.side, seen, self._prior, gaps, band, self._scratch, self._random)

    def _settle(self, a: _Candidates, b: _Candidates, drawn: Tiny) -> tuple[Tiny, Flags, Flags]:
        """Give both nodes the candidates that were kept. Returns the path between them, and which those are."""
        a_kept, b_kept = drawn[drawn & FIRST > 0] < SKIPPED, drawn[drawn & SECOND > 0] < SKIPPED
        for own, is_kept in ((a, a_kept), (b, b_kept)):
            for neighbour, bit in zip(own.neighbours, (FIRST, SECOND)):
                self._link(own.node, neighbour, sides.path_to_neighbour(own.moves, is_kept, bit))
        return drawn[drawn < SKIPPED], a_kept, b_kept

    def _link(self, u: int, v: int, path: Tiny) -> None:
        self._paths[u, v], self._paths[v, u] = path, _SWAPPED[path]

    def _send(self, u: int, v: int) -> None:
        if others := self._others(u, v):
            first, second = ((self._messages[k, u], messages.partners(self._paths[u, k])) for k in others)
            odds = messages.combined(*first, *second, self._prior)
        else:
            odds = self._odds_of_leaf(u)
        self._messages[u, v] = messages.evolved(odds, self.parameters.substitution.changes[self._steps[u, v]])

    def _fit_length(self, a: _Candidates, b: _Candidates, moves: Tiny) -> Floats:
        """One step of Newton's method, through three lengths. Returns what `_redraw` does."""
        middle = min(max(self._steps[a.node, b.node], TRIAL_STEPS), len(LENGTHS) - 1 - TRIAL_STEPS)
        by_rate, values = [], []
        for step in (middle - TRIAL_STEPS, middle, middle + TRIAL_STEPS):
            seen = messages.evolved(b.side.odds, self.parameters.substitution.changes[step])
            by_rate.append(messages.odds_by_rate(a.side.odds, seen, moves, self._prior, len(RATES)))
            prior = np.log(LENGTHS[step]) - LENGTHS[step] / TYPICAL_BRANCH
            values.append(np.log(by_rate[-1].sum(axis=0)).sum() + prior)
        slope, bend = (values[2] - values[0]) / 2, 2 * values[1] - values[0] - values[2]
        move = TRIAL_STEPS * slope / max(bend, abs(slope) / 4, 1e-9)
        best = min(max(middle + round(move), 0), len(LENGTHS) - 1)
        self._steps[a.node, b.node] = self._steps[b.node, a.node] = best
        return (by_rate[1] * np.log(RATES)[:, None]).sum(axis=0) / by_rate[1].sum(axis=0)

    def columns(self) -> Indices:
        """For each letter of the family, a number that it shares with its homologs. The numbers have no order."""
        numbers = self._numbered()[0]
        return np.concatenate([numbers[leaf] for leaf in range(self.tree.leaves)])

    def layout(self) -> Layout:
        """The same as an alignment. Inserted letters stand right after the letter before them."""
        numbers, count = self._numbered()
        order, place = numbers[self._top[0]], np.empty(count, np.int32)
        for u, v in self._branches():
            path = self._paths[u, v]
            place[order] = np.arange(len(order))
            after = np.concatenate([[0], place[numbers[u]] + 1])[np.cumsum(path & FIRST)[path == SECOND]]
            order = np.insert(order, after, numbers[v][path[path != FIRST] == SECOND])
        place[order] = np.arange(count)
        return Layout.compact(np.arange(self.tree.leaves), self.family.start, place[self.columns()])

    def _numbered(self) -> tuple[dict[int, Indices], int]:
        """The numbers of each node's letters, and how many there are."""
        count = int(np.count_nonzero(self._paths[self._top] & FIRST))
        numbers = {self._top[0]: np.arange(count, dtype=np.int32)}
        for u, v in self._branches():
            path = self._paths[u, v]
            own, is_new = np.empty(len(path), np.int32), path == SECOND
            new = int(np.count_nonzero(is_new))
            own[~is_new], own[is_new] = numbers[u], np.arange(count, count + new)
            numbers[v], count = own[path != FIRST], count + new
        return numbers, count

    def fitted_tree(self) -> Tree:
        """The tree with the branch lengths that it has now."""
        lengths = np.zeros(len(self.tree.lengths))
        for node, pair in enumerate(self.tree.children[:-1].tolist(), self.tree.leaves):
            lengths[pair] = [LENGTHS[self._steps[node, child]] for child in pair]
        lengths[list(self._top)] = LENGTHS[self._steps[self._top]] / 2
        return Tree(self.tree.children, lengths)


def _state_of(seed: int) -> Words:
    """Of `draw_path`'s generator. The factor spreads neighbouring seeds apart."""
    return np.array([seed * 0x9E3779B97F4A7C15 % 2**64], np.uint64)


def _band(a_places: Ints, b_places: Ints, reach: int) -> Band:
    """A boundary lies anywhere between the places of the candidates beside it."""
    low = np.searchsorted(b_places, a_places - reach)
    high = np.searchsorted(b_places, a_places + reach, "right") + 1
    return Band(np.concatenate([[0], low]), np.concatenate([high, [len(b_places) + 1]]))


def _with_long_runs(drawn: Tiny, most_letters: float) -> Tiny:
    """Keep the longest skipped runs after all, as far as there is room. Sweeps drop those that match nothing."""
    starts = np.flatnonzero(np.diff(drawn, prepend=np.int8(0)))
    sizes = np.diff(starts, append=len(drawn))
    runs = np.flatnonzero((drawn[starts] > SKIPPED) & (sizes >= LONG_RUN))
    runs = runs[np.argsort(-sizes[runs], kind="stable")]
    for run in runs[np.count_nonzero(drawn < SKIPPED) + np.cumsum(sizes[runs]) <= most_letters].tolist():
        drawn[starts[run] : starts[run] + sizes[run]] -= SKIPPED
    return drawn
