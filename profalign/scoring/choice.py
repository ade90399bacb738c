"""From a family's measurements to the scores that suit it. `docs/partial-sequences.md` gives the reasons."""

import math
from dataclasses import replace
from typing import NamedTuple

from profalign.core.family import Family
from profalign.core.options import BUILT_IN, COSTS, Scoring
from profalign.scoring import defaults

EVEN_LENGTHS = 0.92  # of the longest


class Kinship(NamedTuple):
    """What the survey measures of how the sequences overlap."""

    identity: float = 0.0  # that nine in ten overlaps reach; 0 if some rows overlap no close relative
    evenness: float = 1.0  # the shortest sequence's length over the longest's
    extents: int = 1  # different stretches that the whole rows cover
    groups: int = 1  # that share nothing


UNMEASURED = Kinship()


def relatedness_for(scoring: Scoring, family: Family, kinship: Kinship) -> str:
    """`close` for plain log-odds, and `remote` for the context model."""
    if defaults.objective_for(scoring, family) in ("sp", "genome") or not is_left_open(scoring):
        return "remote"
    is_uneven = kinship.evenness < EVEN_LENGTHS
    enough = family.alphabet.uneven_identity if is_uneven else family.alphabet.close_identity
    if scoring.budgets.embeds and not is_uneven and kinship.groups == 1:  # whoever asks for the language model gets it
        enough = math.inf
    is_plain = scoring.relatedness == "close" or kinship.extents > 1 or kinship.identity >= enough
    return "close" if is_plain else "remote"


def is_left_open(scoring: Scoring) -> bool:
    """Whoever names a model or asks for posteriors gets them, unless they say otherwise."""
    if scoring.objective == "posterior" or scoring.relatedness == "remote":
        return False
    return scoring.relatedness is not None or scoring.model in (None, BUILT_IN)


def for_sketch(scoring: Scoring) -> Scoring:
    """The options of the rough alignment that the objective `evolution` starts from. Costs are not meant for that."""
    if scoring.objective != "evolution":
        return scoring
    return replace(scoring, gap_open=None, gap_extend=None, terminal_open=None, terminal_extend=None)


def may_evolve(scoring: Scoring, relatedness: str) -> bool:
    """Whether the options leave the model of evolution to be tried. Costs and bands are meant for other scores."""
    has_costs = any(getattr(scoring, name) is not None for name in COSTS)
    if scoring.objective or scoring.matrix is not None or has_costs or scoring.bands is not None:
        return False
    asks_for_posteriors = scoring.budgets.embeds or scoring.clades is not None
    return is_left_open(scoring) and (relatedness == "close" or not asks_for_posteriors)
