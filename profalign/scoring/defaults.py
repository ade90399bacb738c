"""Default parameters, and what each mode does at each size. `scripts/training fit_costs` fits the gap costs."""

import math

import numpy as np

from profalign.core.alphabet import Alphabet, GapCosts
from profalign.core.family import Family
from profalign.core.layout import Ints
from profalign.core.modes import Mode
from profalign.core.options import Scoring
from profalign.model.context import Model
from profalign.model.matrices import Matrix
from profalign.overlap.words import is_long_and_similar
from profalign.scoring import plm_defaults
from profalign.scoring.schemes import ContextScheme

POSTERIOR_COSTS = GapCosts(1.1, 0.15, 0.7, 0.08)
# Sequences. With more, support is weak, so the costs for context scores suit as well; and the network is a large
# share of the time, so it runs in integers.
LARGE_FAMILY = 200
PAIR_BONUS = 0.12  # the model's scores are for local alignment, and would leave too many letters unpaired
OPENING_RESPONSE = 0.4  # the relative change of the opening cost for each nat of the model's offset

LARGE_FAMILY_CLADES = 16
FEWEST_CLADES = 4  # however long the sequences: fewer would leave no third clade to ask

# What full support is worth, in nats. More trusts the posteriors, less the context scores. Chosen by Q and TC on the
# even folds of the protein sets and on samples of HomFam (`scripts/benchmark accuracy --held-out`).
FULL_SUPPORT, LEAST_SUPPORT = 12.0, 5.0
MOST_FOR_FULL_SUPPORT = 50  # sequences; past it, support fades by this power of their number
SUPPORT_FADING = 1.5


def objective_for(scoring: Scoring, family: Family) -> str:
    """For `evolution`, and where that may yet be chosen, the objective that would be used in its place."""
    if scoring.objective not in (None, "evolution") or scoring.matrix is not None:
        return scoring.objective or "sp"
    wants_model = scoring.model is not None or scoring.relatedness == "remote" or scoring.budgets.embeds
    if not wants_model and is_long_and_similar(family):
        return "genome" if family.alphabet.has_strands else "context"
    return "context" if family.lengths.max() > scoring.budgets.longest_for_posteriors else "posterior"


def clade_count(mode: Mode, lengths: Ints) -> int:
    """A large family needs fewer clades than a middling one: its profiles already say most of what posteriors add."""
    by_size = max(mode.most_clades**3 // len(lengths) ** 2, LARGE_FAMILY_CLADES)
    by_cost = math.sqrt(2 * mode.posterior_cells) / max(float(lengths.mean()), 1.0)
    return min(len(lengths), by_size, max(int(by_cost), FEWEST_CLADES))


def support_strength(mode: Mode, clades: int, sequences: int) -> float:
    """In nats. Posteriors lead among a few dozen single sequences, and context scores where profiles are deep."""
    if mode.embeds:
        return plm_defaults.support_strength(sequences)
    singleness = (clades / sequences) ** 2
    smallness = min(MOST_FOR_FULL_SUPPORT / sequences, 1) ** SUPPORT_FADING
    return LEAST_SUPPORT + (FULL_SUPPORT - LEAST_SUPPORT) * singleness * smallness


def matrix_costs(matrix: Matrix, alphabet: Alphabet) -> GapCosts:
    return GapCosts(*(round(cost * matrix.spread(alphabet), 3) for cost in alphabet.matrix_costs))


def model_costs(objective: str, alphabet: Alphabet) -> GapCosts:
    return POSTERIOR_COSTS if objective == "posterior" else alphabet.context_costs


def context_scheme(model: Model, costs: GapCosts) -> ContextScheme:
    return ContextScheme(model, np.add(model.matrix, PAIR_BONUS), costs, OPENING_RESPONSE)
