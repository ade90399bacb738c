"""Default parameters, and what each mode does at each size."""

from profalign.family import Family
from profalign.layout import Layout
from profalign.options import Scoring
from profalign.scoring.matrices import Matrix
from profalign.scoring.schemes import GapCosts
from profalign.tuning import T


def objective_for(scoring: Scoring, family: Family) -> str:
    if scoring.objective or scoring.matrix is not None:
        return scoring.objective or "sp"
    return "context" if scoring.mode == "fast" or family.lengths.max() > 4000 else "posterior"


def clades_for(scoring: Scoring, family: Family) -> int:
    return T.reps


def matrix_for(alphabet: str) -> str:
    return "PFASUM43" if alphabet == "protein" else "NUC.4.4"


def matrix_costs(matrix: Matrix, alphabet: str) -> GapCosts:
    return GapCosts(*(cost * matrix.spread(alphabet) for cost in (1.5, 0.12, 0.6, 0.08)))


def refinement_splits(scoring: Scoring, objective: str, layout: Layout) -> int:
    return T.refine
