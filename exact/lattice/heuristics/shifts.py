"""Shifts of score between overlapping triples, which tighten the sum of their bounds (Lagrangian decomposition).

A pair lies in k - 2 triples. Each may score the pair's letters differently, and so long as the differences add up to
zero for every letter pair, the triples' best scores still add up to a bound. The bound is tight when the triples agree
on how to align their pairs. So a letter pair is made dearer in the triples that use it more than the others do.

"Use" is a smooth measure: the share of a letter pair among the paths of a triple's tube, weighted by their scores at
some temperature. Only the search's speed depends on any of this. The tables are computed exactly, whatever the shifts.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from profalign.exact.compile.arrays import Floats, Floats2, Indices
from profalign.exact.compile.jit import tight_entry
from profalign.exact.lattice.heuristics.descent import MEMORY, Descent, dot
from profalign.exact.lattice.heuristics.heuristic import Subset
from profalign.exact.lattice.heuristics.paths import LINE, Lines, Use
from profalign.exact.lattice.heuristics.regions import size_of, slacks_of
from profalign.exact.lattice.heuristics.tube import SUM_BYTES, Buffers, Tube, rank_of
from profalign.exact.lattice.heuristics.weights import fill_step_weights, weight_of
from profalign.exact.lattice.space.lattice import CELL_BYTES, Lattice, count_cells, pair_number
from profalign.exact.lattice.space.problem import LatticeProblem
from profalign.exact.lattice.space.search import Search

# Chosen by the time to a proof on the hardest problems of `scripts/benchmark exact ref1`.
# In units of the spread of the letter scores:
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.8, 0.42  # a warm bound is quick to minimise, and a cold one is near the true
SLACK_MARGIN = 15.0  # see `Tube.surroundings`
STIFFNESS = 0.003  # of a pull towards no shift, which keeps the minimum finite
FIRST_STEP = 0.2

EVALUATIONS = 12  # in a round, between two growths of the tubes
RUN_CORRELATION = 0.88  # of the use of two letter pairs that follow each other on a diagonal and are used as much
RARE_USE = 0.02  # uses below this count as alike
MOST_CELLS = 2**30  # of a region, which numbers them in 32 bits
SLACK_BYTES = 2 * CELL_BYTES + 24  # for each cell of a triple's pairs, while its tube grows
SHIFT_BYTES = 8 * (2 * MEMORY + 10)  # for each amount: the descent's history, and what an evaluation holds


@dataclass(frozen=True)
class Shifts:
    cells: NDArray[np.int64]  # [n] of the lattice
    amounts: Floats  # [k - 2, n] weighted, by the rank of the triple's third member among the other sequences

    @classmethod
    def none(cls, count: int) -> "Shifts":
        return cls(np.zeros(0, np.int64), np.zeros((count - 2, 0)))

    def of_pair(self, lattice: Lattice, triple: Subset, a: int, b: int) -> tuple[NDArray, NDArray, Floats]:
        """The rows, columns and amounts for members `a` and `b` of a triple."""
        _, _, _, origin, stride = lattice.pairs[pair_number(triple[a], triple[b])].item()
        mine = (self.cells >= origin) & (self.cells < origin + lattice.axes["length"][triple[a]] * stride)
        return *np.divmod(self.cells[mine] - origin, stride), self.amounts[rank_of(triple, a, b), mine]

    def apply(self, problem: LatticeProblem, lattice: Lattice, subset: Subset) -> LatticeProblem:
        """The problem of a subset. Only triples are shifted."""
        part = problem.among(subset)
        if len(subset) != 3 or not len(self.cells):
            return part
        scores = {pair: table.copy() for pair, table in part.scores.items()}
        for a, b in scores:
            rows, columns, amounts = self.of_pair(lattice, subset, a, b)
            scores[a, b][rows, columns] += amounts / (part.weights[a] * part.weights[b])
        return replace(part, scores=scores)


class Shifter:
    """Minimises the sum of the triples' soft maxima. It keeps its tubes from one call of `improve` to the next."""

    def __init__(self, search: Search, lattice: Lattice, spread: float) -> None:
        self.search, self.lattice, self.spread = search, lattice, spread
        count = len(lattice.axes)
        self._buffers, triples = Buffers(), itertools.combinations(range(count), 3)
        self._tubes = [Tube(search, lattice, triple, self._buffers) for triple in triples]
        # Column 0 stands for the letter pairs that have no shift.
        self._cells, self._amounts = np.zeros(1, np.int64), np.zeros((count - 2, 1))
        self._mean_use = np.zeros(1)  # at the last evaluation
        self._following = np.zeros(1, np.int32)  # the column of the next letter pair on the diagonal
        self._links: Floats | None = None  # the correlation with it; set once a round
        self._numbers = np.zeros(len(lattice.cells), np.int32)
        self._steps = np.zeros_like(lattice.cells)
        self._temperature = FIRST_TEMPERATURE * spread
        self._descent = Descent(FIRST_STEP * spread)
        search.hold("shifts", self.least_bytes(search.problem.lengths.tolist()))

    @staticmethod
    def least_bytes(lengths: list[int]) -> int:
        """What it holds before any letter pair has a shift."""
        lines = sum((a + 2) * (b + 2) for a, b, _ in itertools.combinations(lengths, 3))
        return 2 * LINE.itemsize * lines + (CELL_BYTES + 5) * count_cells(lengths)

    def shifts(self) -> Shifts:
        amounts = self._amounts[:, 1:]
        return Shifts(self._cells[1:], amounts - amounts.mean(axis=0))

    def improve(self, rounds: int, caution: float) -> bool:
        """False if the memory is too little. With more `caution`, the tubes look farther for paths that they lack."""
        for temperature in np.geomspace(self._temperature, LAST_TEMPERATURE * self.spread, rounds).tolist():
            self._set_temperature(temperature)
            if not self._grow_tubes(caution * SLACK_MARGIN * self.spread):
                return False
            self._amounts = self._descent.run(self._soft_bound, self._amounts, EVALUATIONS, self._decorrelated)
            self._buffers.release()
        return True

    def _set_temperature(self, temperature: float) -> None:
        self._temperature = temperature
        self.search.in_parallel(
            lambda _, pair: fill_step_weights(self._steps, self.lattice, pair, temperature),
            range(len(self.lattice.pairs)),
            task_bytes=self._steps.nbytes // len(self.lattice.pairs),
        )

    def _grow_tubes(self, margin: float) -> bool:
        search, shifts, use = self.search, self.shifts(), self._new_use()
        lengths, factors = search.problem.lengths.tolist(), weight_of(self._amounts, self._temperature)
        slack_bytes = SLACK_BYTES * count_cells(sorted(lengths)[-3:])
        most_cells = min((search.room("task") - slack_bytes) // (2 * SUM_BYTES), MOST_CELLS)
        if most_cells < self._largest_tube():
            return False
        weights = {tube: tube.weights(self._steps, self._numbers, factors, self._temperature) for tube in self._tubes}

        def surroundings(helper: Search, tube: Tube) -> tuple[Tube, Lines]:
            slacks = slacks_of(shifts.apply(search.problem, self.lattice, tube.triple))
            helper.spend(sum(face.size for face in slacks))
            return tube, tube.surroundings(helper, weights[tube], use, slacks, margin, most_cells)

        def grow(helper: Search, surrounded: tuple[Tube, Lines]) -> None:
            tube, around = surrounded
            tube.grow(helper, weights[tube], use, around)

        regions = search.in_parallel(surroundings, self._tubes, slack_bytes + SUM_BYTES * self._largest_tube())
        self._buffers.release()
        regions.sort(key=lambda surrounded: -size_of(surrounded[1]))
        search.in_parallel(grow, regions, SUM_BYTES * size_of(regions[0][1]))
        self._buffers.release()
        self._add_shifts(np.flatnonzero(use.wanted))
        size = self.least_bytes(lengths) + SHIFT_BYTES * self._amounts.size
        if size + SUM_BYTES * self._largest_tube() > search.room("shifts"):
            return False
        search.hold("shifts", size)
        return True

    def _add_shifts(self, cells: NDArray[np.int64]) -> None:
        self._numbers[cells] = len(self._cells) + np.arange(len(cells))
        self._cells = np.concatenate([self._cells, cells])
        self._amounts = np.pad(self._amounts, ((0, 0), (0, len(cells))))
        self._descent.add_variables(len(cells))
        pairs = self.lattice.pairs[np.searchsorted(self.lattice.pairs["origin"], self._cells[1:], "right") - 1]
        self._following = np.append(np.int32(0), self._numbers[self._cells[1:] + pairs["stride"] + 1])
        self._links = None

    def _soft_bound(self, amounts: Floats2) -> tuple[float, Floats2]:
        """The value less a constant, infinite if out of range, and its slope along changes that add up to zero."""
        use, factors = self._new_use(), weight_of(amounts, self._temperature)

        def log_weight(helper: Search, tube: Tube) -> float:
            return tube.log_weight(helper, tube.weights(self._steps, self._numbers, factors, self._temperature), use)

        largest_first = sorted(self._tubes, key=lambda tube: -size_of(tube.lines))
        logs = self.search.in_parallel(log_weight, largest_first, task_bytes=SUM_BYTES * self._largest_tube())
        if not (math.isfinite(sum(logs)) and np.isfinite(use.shares).all()):
            return math.inf, np.zeros_like(amounts)
        self._mean_use, stiffness = use.shares.mean(axis=0), STIFFNESS / self.spread
        value = self._temperature * sum(logs) + stiffness / 2 * dot(amounts, amounts)
        return value, use.shares - self._mean_use + stiffness * amounts

    def _decorrelated(self, slope: Floats2) -> Floats2:
        """A path takes letter pairs in runs, so a run's shifts act together. This undoes that for the descent."""
        if self._links is None:
            own, following = self._mean_use + RARE_USE, self._mean_use[self._following] + RARE_USE
            likeness = np.sqrt(np.minimum(own, following) / np.maximum(own, following))
            self._links = RUN_CORRELATION * likeness * (self._following > 0)
        result = np.zeros_like(slope)
        _apply_chain_precision(slope, self._following, self._links, result)
        return result

    def _new_use(self) -> Use:
        return Use(np.zeros_like(self._amounts), np.zeros(len(self._numbers), bool))

    def _largest_tube(self) -> int:
        return max(size_of(tube.lines) for tube in self._tubes)


@tight_entry
def _apply_chain_precision(values: Floats2, following: Indices, links: Floats, result: Floats2) -> None:
    """Multiply by the inverse covariance of Markov chains, in which `links` correlates each with the following."""
    for rank in range(len(values)):
        for number in range(len(links)):
            link, other = links[number], following[number]
            residual = (values[rank, number] - link * values[rank, other]) / (1 - link * link)
            result[rank, number] += residual
            result[rank, other] -= link * residual
