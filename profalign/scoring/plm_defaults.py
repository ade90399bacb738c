"""The defaults of `--mode plm`, chosen on the even folds with `scripts/training evaluate_plm --variants`."""

from typing import NamedTuple

from profalign.core.alphabet import GapCosts
from profalign.core.options import Scoring
from profalign.exact.compile.arrays import Ints


class Mix(NamedTuple):
    """The weights of the context model's and the head's parts of a letter pair's score."""

    context: float
    head: float


COSTS = GapCosts(1.1, 0.15, 0.7, 0.08)  # in nats
PAIR_BONUS = 0.12
OPENING_RESPONSE = 0.4

MOST_EMBEDDED_LETTERS = 30_000  # about half a minute with the default model
MOST_EMBEDDED_ROWS = 64
FEWEST_CLADES = 4
LARGE_FAMILY_CLADES = 32

# Where every sequence is embedded, and where next to none is. Deep profiles make the context model worth more.
OWN_MIX = Mix(context=0.55, head=0.8)
BORROWED_MIX = Mix(context=0.8, head=0.5)
OWN_SUPPORT = 8.0
BORROWED_SUPPORT = 6.0


def mode_warnings(scoring: Scoring) -> list[str]:
    has_posteriors = scoring.matrix is None and scoring.objective in (None, "posterior")
    if not scoring.budgets.embeds or (has_posteriors and scoring.relatedness != "close"):
        return []
    return ["--mode plm: the language model is not used, since only --objective posterior takes it"]


def embedded_rows(lengths: Ints) -> int:
    """How many of a family's distinct sequences to embed."""
    affordable = int(MOST_EMBEDDED_LETTERS / max(float(lengths.mean()), 1.0))
    return min(len(lengths), MOST_EMBEDDED_ROWS, max(affordable, FEWEST_CLADES))


def clade_count(lengths: Ints) -> int:
    rows = embedded_rows(lengths)
    return rows if len(lengths) <= 2 * rows else min(rows, LARGE_FAMILY_CLADES)


def mix(clades: int, sequences: int) -> Mix:
    return Mix(*(_between(own, borrowed, clades, sequences) for own, borrowed in zip(OWN_MIX, BORROWED_MIX)))


def support_strength(clades: int, sequences: int) -> float:
    """In nats."""
    return _between(OWN_SUPPORT, BORROWED_SUPPORT, clades, sequences)


def _between(own: float, borrowed: float, clades: int, sequences: int) -> float:
    return borrowed + (own - borrowed) * min(clades / sequences, 1.0)
