"""The choice of heuristic, and its growth: tables get a fixed share of the work, and regrow while they miss."""

import functools
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from exact.jit import tight_kernel
from exact.lattice.faces import greatest_slack
from exact.lattice.heuristic import Heuristic, Subset, pairwise_heuristic
from exact.lattice.lattice import CELL_BYTES, NO_GAP, Lattice, Records, build_lattice, pairwise_bound, project
from exact.lattice.search import Search
from exact.lattice.states import STATE
from exact.lattice.successors import Workspace, new_workspace, successors, visit
from exact.lattice.sweep import Sweep
from exact.lattice.tables import Table, assemble, tabulate
from exact.lattice.thresholds import Ladder

HEURISTICS = ("auto", "pairs", "disjoint-triples", "triples", "quadruples")

TOLERATED_MISSES = 0.03  # of the look-ups
TABLE_WORK = 4.0  # for each unit of work in the last pass of the search, whose units cost several times as much
REGROWTH = 3.0  # tables are rebuilt only when they can be so much larger
WORK_PER_LETTER = 100  # what the smallest useful table costs
MOST_FOR_ALL_TRIPLES = 7  # with more sequences, pair-disjoint triples come first
QUADRUPLES_FOR = range(6, 8)  # fewer sequences gain too little from them, and more have too many


class Guide:
    def __init__(self, search: Search, lattice: Lattice, choice: str) -> None:
        self.search, self.lattice, self.choice = search, lattice, choice
        self.count = len(lattice.axes)
        self.heuristic = pairwise_heuristic(self.count)
        self.bound = pairwise_bound(lattice)
        self._table_work = 0.0
        self._ladders: dict[Subset, Ladder] = {}
        self._stuck = choice == "pairs" or self.count <= 3  # no better heuristic can be had
        self._quadruples_tried = 0.0

    def begin(self) -> None:
        """Build the first tables, if a kind was asked for."""
        if self.choice != "auto" and not self._stuck:
            kind = "triples" if self.choice == "quadruples" and self.count == 4 else self.choice
            self._build(kind, self._least_work(kind))

    def may_improve(self, work: float, miss_rate: float) -> bool:
        """Whether a search that has done this much work in a pass should stop for `improve`."""
        return self._next_kind(work, miss_rate) is not None

    def improve(self, work: float, miss_rate: float) -> bool:
        kind = self._next_kind(work, miss_rate)
        return kind is not None and self._build(kind, TABLE_WORK * work)

    def _next_kind(self, work: float, miss_rate: float) -> str | None:
        kind, affordable = self.search.heuristic, TABLE_WORK * work
        if self._stuck:
            return None
        if self.choice == "auto":
            if kind in ("pairs", "disjoint-triples") and affordable >= self._least_work("triples"):
                return "triples"
            if kind == "pairs" and self.count > MOST_FOR_ALL_TRIPLES:
                return "disjoint-triples" if affordable >= self._least_work("disjoint-triples") else None
            if kind == "triples" and self.count in QUADRUPLES_FOR and miss_rate <= TOLERATED_MISSES:
                wanted = max(30 * self._least_work("quadruples"), 2 * REGROWTH * self._quadruples_tried)
                return "quadruples" if affordable >= wanted else None
        regrows = kind != "pairs" and miss_rate > TOLERATED_MISSES and affordable >= REGROWTH * self._table_work
        return kind if regrows else None

    def _least_work(self, kind: str) -> float:
        lengths = self.search.problem.lengths.tolist()
        letters = sum(lengths[member] + 1 for subset in self._subsets(kind) for member in subset)
        return WORK_PER_LETTER * letters + len(self.lattice.cells) / 2

    def _subsets(self, kind: str) -> list[Subset]:
        subsets = list(itertools.combinations(range(self.count), 4 if kind == "quadruples" else 3))
        return self._disjoint_triples if kind == "disjoint-triples" else subsets

    @functools.cached_property
    def _disjoint_triples(self) -> list[Subset]:
        """Greedily, the triples in which the incumbent falls farthest short of the pairs: they have most to add."""
        scores = self.search.problem.pair_scores(self.search.path)
        pairs = self.lattice.pairs.tolist()
        shortfall = {(p, q): self.lattice.cells[origin, NO_GAP] - scores[p, q] for p, q, _, origin, _ in pairs}
        chosen: list[Subset] = []
        for triple in sorted(
            itertools.combinations(range(self.count), 3),
            key=lambda triple: -sum(shortfall[pair] for pair in itertools.combinations(triple, 2)),
        ):
            if all(len({*triple} & {*other}) < 2 for other in chosen):
                chosen.append(triple)
        return chosen

    def _build(self, kind: str, work: float) -> bool:
        search = self.search
        tables = self._tables(self._subsets(kind), work)
        if tables is None:
            self._stuck = True
            return False
        size = sum(table.bytes for table in tables.values())
        heuristic = assemble(self.count, tables, search.problem.model, self._backward[1])
        bound = estimate_of(self.lattice, heuristic, np.zeros(1, STATE))
        search.hold("new tables", 0)
        if kind == "quadruples" and search.heuristic == "triples" and bound >= self.bound:
            self._quadruples_tried = work
            return False
        search.hold("tables", size)
        search.heuristic, self.heuristic, self.bound, self._table_work = kind, heuristic, bound, work
        search.limit_scores(bound)
        return True

    @functools.cached_property
    def _backward(self) -> tuple[Lattice, NDArray[np.float32]]:
        self.search.hold("backward", len(self.lattice.cells) * (CELL_BYTES + 4))
        backward = build_lattice(self.search.problem.reversed(), self.search.check)
        return backward, greatest_slack(self.lattice, backward)

    def _tables(self, subsets: list[Subset], work: float) -> dict[Subset, Table] | None:
        """None if they would take more than half of the memory that is left for them and the search."""
        search, tables = self.search, {}
        search.hold("states", 0)
        if not self._table_work and 2 * len(self.lattice.cells) * (CELL_BYTES + 4) > search.room("backward"):
            return None
        backward, slack = self._backward
        most, size = search.room("tables") // 2, 0
        for subset in subsets:
            sweep = Sweep(search, project(backward, subset, search.problem.model), pairwise_heuristic(len(subset)))
            reach = self._explore(sweep, subset, work / len(subsets))
            forward = project(self.lattice, subset, search.problem.model)
            explored = sweep.levels.nodes[: sweep.cursor.used]
            table = None if reach is None else tabulate(search, forward, slack, explored, reach)
            search.hold("states", 0)
            if table is None or (size := size + table.bytes) > most:
                search.hold("new tables", 0)
                return None
            tables[subset] = table
            search.hold("new tables", size)
        return tables

    def _explore(self, sweep: Sweep, subset: Subset, work: float) -> float | None:
        """Deepen a backward sweep until it takes about `work`, and return its reach."""
        search, best = self.search, pairwise_bound(sweep.lattice)
        enough = max(pairwise_bound(self.lattice) - search.score, 0.0)  # the bound of Carrillo and Lipman
        least_step = max(search.problem.quantum, search.problem.tolerance)
        ladder = self._ladders.setdefault(subset, Ladder(enough / 16 / math.comb(self.count, 2), least_step))
        while True:
            factor = min(max(work / ladder.work, 1.01), 8.0) if ladder.work else 2.0
            reach = min(ladder.next_depth(factor), enough)
            if not sweep.explore(best - reach - search.problem.tolerance, 4 * work):
                reach = min(ladder.depth, enough)
                return reach if sweep.explore(best - reach - search.problem.tolerance, math.inf) else None
            ladder.record(reach, sweep.cursor.work)
            if reach >= enough or sweep.cursor.work >= work / 2:
                return reach


def miss_rate(work: Workspace, visits: int) -> float:
    return float(work.misses.mean()) / max(visits, 1) if len(work.misses) else 0.0


def estimate_of(lattice: Lattice, heuristic: Heuristic, states: Records) -> float:
    """A bound on every path through the first of these states, which must not be at the last vertex."""
    return _best_successor(lattice, heuristic, new_workspace(lattice, heuristic), states)


@tight_kernel
def _best_successor(lattice: Lattice, heuristic: Heuristic, work: Workspace, states: Records) -> float:
    visit(lattice, heuristic, work, states[0].low, states[0].high)
    count, _ = successors(lattice, heuristic, work, states[0], -np.inf)
    best = -np.inf
    for place in range(count):
        best = max(best, work.columns[place].estimate)
    return best
