"""From the options that a user gave to the rules that score one family: every default is settled here."""

import os
from pathlib import Path
from typing import Any

from profalign.core.alphabet import GapCosts
from profalign.core.errors import InputError
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.modes import Mode
from profalign.core.options import BUILT_IN, COSTS, Scoring, flag
from profalign.model.context import Model, built_in_model, built_in_name, load_model
from profalign.model.matrices import load_matrix
from profalign.overlap.words import is_long_and_similar
from profalign.scoring import close, defaults, plm_defaults
from profalign.scoring.choice import UNMEASURED, Kinship, relatedness_for
from profalign.scoring.genome import GENOME_COSTS, genome_scheme
from profalign.scoring.schemes import MatrixScheme, Scheme

# Costs meant for BLOSUM62 or NUC.4.4 are 7 to 10 times the model's; nobody tunes the model's by this much.
SUSPICIOUS_COST_RATIO = 3


@frozen
class Rules:
    kind: str  # sp, genome, context or posterior
    mode: Mode
    weighting: str
    scheme: Scheme
    clade_scheme: Scheme  # for the merges within the clades that posteriors are taken between
    model: Model | None  # where the scheme has no use for it, only if it was asked for
    source: dict[str, str]  # the matrix, or the model and whether it is used, as a report names them
    clades: int | None  # if the user set their number
    is_long: bool = False  # the sequences are long and similar
    bands: bool | None = None

    def parameters(self, family: Family, within_clades: bool = False) -> dict[str, Any]:
        """Each is a flag, and together they give these rules again."""
        scheme = self.clade_scheme if within_clades else self.scheme
        kind = "context" if within_clades and self.kind == "posterior" else self.kind
        named = {"alphabet": family.alphabet.name, "objective": kind, "weights": self.weighting, "mode": self.mode.name}
        bands = {} if self.bands is None else {"bands": self.bands}
        return named | scheme.costs._asdict() | self.source | bands


def choose_rules(family: Family, scoring: Scoring, kinship: Kinship = UNMEASURED, needs_model: bool = False) -> Rules:
    """Under the objective `evolution`, these are the rules of the rough alignment that it starts from."""
    relatedness = relatedness_for(scoring, family, kinship)
    kind = "context" if relatedness == "close" else defaults.objective_for(scoring, family)
    model = (
        _model(family, scoring) if needs_model or (kind not in ("sp", "genome") and relatedness == "remote") else None
    )
    source = {"model": os.fspath(scoring.model or BUILT_IN), "relatedness": relatedness}
    scheme: Scheme
    clade_scheme: Scheme
    if kind == "sp":
        name = scoring.matrix or family.alphabet.matrix
        matrix, source = load_matrix(name), {"matrix": os.fspath(name)}
        costs = given_or(defaults.matrix_costs(matrix, family.alphabet), scoring)
        scheme = clade_scheme = MatrixScheme.of(matrix, costs, family)
    elif kind == "genome":
        if not family.alphabet.has_strands:
            raise InputError("--objective genome: it is for DNA or RNA, but this is protein")
        scheme = clade_scheme = genome_scheme(given_or(GENOME_COSTS, scoring)).for_family(family)
        source = {}
    elif relatedness == "close":
        costs = given_or(family.alphabet.close_costs, scoring)
        scheme = clade_scheme = close.CloseScheme.of(close.log_odds(family.alphabet), costs, family).for_family(family)
    else:
        assert model is not None
        usual = defaults.model_costs("context" if len(family) > defaults.LARGE_FAMILY else kind, family.alphabet)
        if scoring.budgets.embeds and kind == "posterior":
            usual = plm_defaults.COSTS
        costs = given_or(usual, scoring)
        scheme = defaults.context_scheme(model, costs)
        clade_costs = _in_proportion(defaults.model_costs("context", family.alphabet), costs, usual)
        clade_scheme = scheme if clade_costs == costs else defaults.context_scheme(model, clade_costs)
    weighting = scoring.weights or ("none" if kind == "genome" else "tree")
    sizes = scoring.clades, is_long_and_similar(family), scoring.bands
    return Rules(kind, scoring.budgets, weighting, scheme, clade_scheme, model, source, *sizes)


def unit_warnings(family: Family, scoring: Scoring) -> list[str]:
    """For costs that look meant for a matrix, where there is none."""
    if not any(getattr(scoring, name) for name in COSTS) or defaults.objective_for(scoring, family) in ("sp", "genome"):
        return []
    usual = defaults.model_costs("posterior", family.alphabet)
    inner = (usual.gap_open, usual.gap_extend, usual.gap_open, usual.gap_extend)
    given = {name: getattr(scoring, name) or 0 for name in COSTS}
    large = [
        f"{flag(name)} {given[name]:g}"
        for name, limit, of_close in zip(COSTS, inner, family.alphabet.close_costs)
        if given[name] > max(SUSPICIOUS_COST_RATIO * limit, of_close)
    ]
    if not large:
        return []
    return [
        f"{' and '.join(large)}: without --matrix, costs are in the model's nats, where a gap usually costs about "
        f"{usual.gap_open:g} to open and {usual.gap_extend:g} a letter; add --matrix if you meant a matrix's units"
    ]


def given_or(usual: GapCosts, scoring: Scoring) -> GapCosts:
    """A cost that is given for inner gaps holds at the ends too, unless the terminal one is also given."""
    return GapCosts(
        gap_open=_first_given(scoring.gap_open, usual.gap_open),
        gap_extend=_first_given(scoring.gap_extend, usual.gap_extend),
        terminal_open=_first_given(scoring.terminal_open, scoring.gap_open, usual.terminal_open),
        terminal_extend=_first_given(scoring.terminal_extend, scoring.gap_extend, usual.terminal_extend),
    )


def _first_given(*costs: float | None) -> float:
    return next(float(cost) for cost in costs if cost is not None)


def _in_proportion(base: GapCosts, costs: GapCosts, usual: GapCosts) -> GapCosts:
    """`base`, changed by the factors by which `costs` differ from `usual`. So a report's four costs settle all."""
    return GapCosts(*(own * (cost / default) for own, cost, default in zip(base, costs, usual)))


def _model(family: Family, scoring: Scoring) -> Model:
    if scoring.model is None or scoring.model == BUILT_IN:
        model = built_in_model(built_in_name(family))
    else:
        model = load_model(Path(scoring.model), family.alphabet.name)
    if len(family) <= defaults.LARGE_FAMILY:
        return model
    from profalign.model.rounded import RoundedModel

    return RoundedModel.of(model)
