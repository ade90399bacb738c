"""Iterative-deepening dynamic programming (Schroedl 2005)."""

from exact.lattice.guide import Guide
from exact.lattice.lattice import Lattice
from exact.lattice.search import LimitReached, Search
from exact.lattice.successors import miss_rate
from exact.lattice.sweep import Sweep
from exact.lattice.thresholds import Ladder

FIRST_TRY = 40  # work for each level
BEAM_SHARE = 0.3  # of a pass's work
LAST_LEAP = 24.0  # a pass that can settle the matter may cost so many times the one before


def iddp(search: Search, lattice: Lattice, guide: Guide) -> None:
    levels = int(search.problem.lengths.sum())
    sweep = Sweep(search, lattice, guide.heuristic)
    # Easy problems need no deepening: a pass at the incumbent's score is the last in any case.
    if _sweep_to(search, sweep, search.to_beat, FIRST_TRY * levels):
        return
    beam = Beam(search)
    beam.run(sweep, 4)

    top = guide.bound
    ladder = Ladder((top - search.score) / 128, max(search.problem.quantum, search.problem.tolerance))
    while not search.proved:
        deepest = top - search.to_beat
        depth = min(ladder.next_depth(), deepest)
        if ladder.work > FIRST_TRY * levels and ladder.growth_to(deepest) <= LAST_LEAP:
            depth = deepest
        _sweep_to(search, sweep, search.to_beat if depth == deepest else top - depth)
        work, misses = sweep.cursor.work, miss_rate(sweep.work, sweep.cursor.visits)
        ladder.record(depth, work)
        beam.run_within(sweep, BEAM_SHARE * work)
        if search.proved:
            return
        if step := guide.next_step(work, work * ladder.growth_to(top - search.to_beat), misses):
            del sweep  # its memory goes to the tables
            before = search.work
            guide.take(step, misses)
            ladder.restart(max(depth, top - guide.bound))
            sweep = Sweep(search, lattice, guide.heuristic)
            beam.run_within(sweep, BEAM_SHARE * (search.work - before) / 20, again=True)


def _sweep_to(search: Search, sweep: Sweep, threshold: float, most_work: float = float("inf")) -> bool:
    """One pass. If it finds a path, that is the best one; if not, no path reaches the threshold."""
    search.check()
    if not sweep.advance(threshold, most_work):
        return False
    path = sweep.best_path()
    if path is not None:
        search.offer(path)
    search.exclude(threshold if path is None else search.to_beat)
    return True


class Beam:
    """Improves the incumbent by passes that keep only the best states of each level."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._width = self._work = 1

    def run_within(self, sweep: Sweep, work: float, again: bool = False) -> None:
        """Unless it is run `again` for a new heuristic, the beam must be much wider than the last."""
        width = int(min(self._width * work / self._work, 16 * self._width))
        if (again or width >= 2 * self._width) and not self.search.proved:
            self.run(sweep, max(width, self._width))

    def run(self, sweep: Sweep, width: int) -> None:
        before = self.search.work
        try:
            sweep.advance(self.search.to_beat, width=width)
            path = sweep.best_path()
        except LimitReached as reached:
            if reached.limit != "memory":
                raise
            path = None
        if path is not None:
            self.search.offer(path)
        self._width, self._work = width, max(self.search.work - before, 1)
