"""The entry to the lattice solvers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from profalign.exact.lattice.algorithms.guide import Guide
from profalign.exact.lattice.algorithms.iddp import iddp
from profalign.exact.lattice.space.faces import bound_faces
from profalign.exact.lattice.space.lattice import CELL_BYTES, Lattice, build_lattice, count_cells, pairwise_bound
from profalign.exact.lattice.space.problem import GapModel, LatticeProblem, Path
from profalign.exact.lattice.space.search import LimitReached, Search, SearchLimits, Workers

ALGORITHMS = ("iddp", "astar", "pea", "frontier", "bidirectional")
FRONTIER_SEARCHES = ("frontier", "bidirectional")  # they take linear gaps and the pairwise heuristic only


@dataclass(frozen=True)
class Strategy:
    algorithm: str = "iddp"
    heuristic: str = "auto"
    weight: float = 1.0  # of the heuristic, in A*
    face_bound: float = math.inf


@dataclass(frozen=True)
class Solution:
    path: Path
    score: float
    bound: float  # no path scores more
    optimal: bool
    limit: str | None  # the one that ended the search
    heuristic: str  # the last one used
    work: int
    expanded: int
    peak_states: int
    peak_bytes: int


def solve(
    problem: LatticeProblem,
    incumbent: Path | None = None,
    method: Strategy = Strategy(),
    limits: SearchLimits = SearchLimits(),  # noqa: B008
    watch: Callable[[Search], None] = lambda search: None,
    workers: Workers | None = None,
) -> Solution:
    """The best path, or at a limit the best one known.

    `watch` is called several times a second, always on the calling thread, and may raise. `workers` make the
    heuristic's tables and shifts, and share IDDP's wide levels. They do not change the result.
    """
    if method.algorithm in FRONTIER_SEARCHES and problem.model is not GapModel.LINEAR:
        raise ValueError(f"{method.algorithm} search takes linear gaps only")
    search = Search(problem, problem.flush_left() if incumbent is None else incumbent, limits, watch, workers)
    limit = None
    try:
        if np.count_nonzero(problem.lengths) <= 1:
            search.limit_scores(search.score)  # there is only one path
        else:
            search.reserve_pairwise("pairs", CELL_BYTES * count_cells(problem.lengths.tolist()))
            _run(search, build_lattice(problem, search.check), method)
    except LimitReached as reached:
        limit = reached.limit
        if math.isinf(search.bound):
            search.limit_scores(problem.crude_bound())
    optimal = search.true_bound < search.to_beat
    return Solution(
        path=search.path,
        score=search.score,
        bound=search.score if optimal else search.true_bound,
        optimal=optimal,
        limit=None if optimal else limit,
        heuristic=search.heuristic,
        work=search.work,
        expanded=search.expanded,
        peak_states=search.peak_states,
        peak_bytes=search.peak_bytes,
    )


def _run(search: Search, lattice: Lattice, method: Strategy) -> None:
    search.limit_scores(pairwise_bound(lattice))
    if search.proved:
        return
    guide = Guide(search, lattice, "pairs" if method.algorithm in FRONTIER_SEARCHES else method.heuristic)
    if math.isfinite(method.face_bound):
        lattice = _face_bounded(search, lattice, method.face_bound)
    guide.begin()
    if search.proved:
        return
    # The others are imported when they are asked for, since most runs want IDDP alone.
    if method.algorithm == "iddp":
        iddp(search, lattice, guide)
    elif method.algorithm == "astar":
        from profalign.exact.lattice.algorithms.astar import astar

        astar(search, lattice, guide, method.weight)
    elif method.algorithm == "pea":
        from profalign.exact.lattice.algorithms.pea import partial_expansion

        partial_expansion(search, lattice, guide)
    else:
        from profalign.exact.lattice.algorithms.frontier import divide_and_conquer

        divide_and_conquer(search, lattice, method.algorithm == "bidirectional")


def _face_bounded(search: Search, lattice: Lattice, most_slack: float) -> Lattice:
    search.reserve_pairwise("faces", 2 * lattice.cells.nbytes)
    backward = build_lattice(search.problem.reversed(), search.check)
    bounded, least_removed = bound_faces(lattice, backward, most_slack, search.problem.tolerance)
    search.reserve_pairwise("faces", lattice.cells.nbytes)
    search.bound_outside = search.problem.round_down(pairwise_bound(lattice) - least_removed)
    return bounded
