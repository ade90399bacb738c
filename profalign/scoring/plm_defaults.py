"""The defaults of `--mode plm`, chosen on half of each set with `scripts/training evaluate_plm --variants`."""

from typing import NamedTuple

from profalign.core.alphabet import GapCosts
from profalign.core.options import Scoring


class Mix(NamedTuple):
    """The weights of the context model's and the head's parts of a letter pair's score."""

    context: float
    head: float


OBJECTIVES = ("context", "posterior")  # those that take the language model
COSTS = GapCosts(1.1, 0.15, 0.7, 0.08)  # in nats
PAIR_BONUS = 0.12
OPENING_RESPONSE = 0.4

MOST_EMBEDDED_LETTERS = 40_000  # 12,000 lose .003 in Q, and embedding the scored rows themselves gains nothing
LENDERS = 3  # embedded rows that each other row borrows from

# Up to FEW_ROWS, and in the limit of many. Deep profiles do better with lower scores beside the same gap costs.
FEW_ROWS = 64
FEW_ROWS_MIX, CROWD_MIX = Mix(context=0.55, head=0.8), Mix(context=0.42, head=0.62)
FEW_ROWS_SUPPORT, CROWD_SUPPORT = 8.0, 6.0


def mode_warnings(scoring: Scoring) -> list[str]:
    takes_it = scoring.matrix is None and scoring.objective in (None, *OBJECTIVES)
    if not scoring.budgets.embeds or (takes_it and scoring.relatedness != "close"):
        return []
    return ["--mode plm: the language model is not used, since only the context model's scores take it"]


def mix(sequences: int) -> Mix:
    return Mix(*(_between(few, crowd, sequences) for few, crowd in zip(FEW_ROWS_MIX, CROWD_MIX)))


def support_strength(sequences: int) -> float:
    """In nats."""
    return _between(FEW_ROWS_SUPPORT, CROWD_SUPPORT, sequences)


def _between(few: float, crowd: float, sequences: int) -> float:
    return crowd + (few - crowd) * min(FEW_ROWS / sequences, 1.0)
