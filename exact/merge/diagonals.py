"""From a good merge to a whole proof, searching only the diagonals that a better one could reach (Ukkonen 1985).

Each column of A has a ceiling: the most that it can score with any column of B. Gaps never add to a score. A path that
strays k diagonals leaves k columns of A unpaired, and so scores at most the sum of all ceilings but the k lowest. The
better the known merge, the smaller the k at which that falls short of it.
"""

import numpy as np

from profalign.exact.compile.arrays import Floats, Floats2
from profalign.exact.merge import quadratic, search
from profalign.exact.merge.group import PROFILE, Group
from profalign.exact.merge.heuristics import EXACT
from profalign.exact.merge.linear import START, LinearSolver
from profalign.exact.merge.shapes import path_score
from profalign.exact.merge.side import NO_SUPPORT
from profalign.exact.merge.solver import BLOCKS_HELD, CORE_SHARE, Merged, Method, is_proved, rounding
from profalign.exact.merge.workers import Workers


def ceilings(a: Group, b: Group, matrix: Floats2) -> Floats:
    """For each column of A. The context features' part is bounded by the product of their lengths."""
    end = PROFILE + len(matrix)
    a_letters, b_letters = a.columns[:-1, PROFILE:end], b.columns[:-1, PROFILE:end]
    best = np.einsum("if,fg->ig", a_letters, matrix[:, b_letters.any(axis=0)]).max(axis=1, initial=0.0)
    a_context, b_context = (np.linalg.norm(group.columns[:-1, end:], axis=1) for group in (a, b))
    return best * b_letters.sum(axis=1).max(initial=0.0) + a_context * b_context.max(initial=0.0)


def most_unpaired(a: Group, b: Group, matrix: Floats2, score: float) -> int:
    """How many of A's columns a merge can leave unpaired and still reach the score."""
    lost = np.cumsum(np.sort(ceilings(a, b, matrix)))
    total = float(lost[-1])
    return int(np.searchsorted(lost, total - score + rounding(total), side="right"))


def reachable_diagonals(a: Group, b: Group, matrix: Floats2, score: float) -> tuple[int, int]:
    """The least and greatest j - i on any path that reaches the score."""
    surplus = len(b.columns) - len(a.columns)
    unpaired = min(most_unpaired(a, b, matrix, score), most_unpaired(b, a, matrix, score) - surplus)
    return -unpaired, unpaired + surplus


def loose_bound(a: Group, b: Group, matrix: Floats2) -> float:
    """No merge scores more. It takes no search."""
    return float(min(ceilings(a, b, matrix).sum(), ceilings(b, a, matrix).sum()))


def prove(a: Group, b: Group, matrix: Floats2, method: Method, known: Merged, workers: Workers) -> Merged:
    """The best of all merges, which is `known` unless one scores more."""
    problem, (path, score) = quadratic.prepare(a, b, matrix, NO_SUPPORT, CORE_SHARE), known[:2]
    diagonals = reachable_diagonals(a, b, matrix, score)
    solver = LinearSolver(problem, method.table_cells // BLOCKS_HELD, workers, EXACT, diagonals=diagonals)
    slack, budget = solver.lanes.slack, method.effort + len(a.columns) * len(b.columns)
    pruning = search.Pruning(score - slack, True, method.cap, budget, method.beam)
    best = solver.best_score(pruning)
    cut, cells, shapes, longest, *_ = solver.tally.tolist()
    if best > score + rounding(score):
        solver.tally = search.new_tally()
        found = solver.best_path(pruning)
        if found is not None and (found_score := path_score(problem, found, START.shape)) > score:
            path, score = found, found_score
    upper = max(best, cut + slack)
    proved = is_proved(method, score, upper)
    bound, counts = score if proved else min(upper, loose_bound(a, b, matrix)), (int(cells), int(shapes), int(longest))
    in_band = known.proved_in_band and not proved
    return Merged(path, score, bound, proved, np.inf, score, *counts, cut > -np.inf, True, in_band)
