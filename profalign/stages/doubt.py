"""How sure the model is of a finished alignment: its letters' confidence, and the pairs that are too unlikely."""

from dataclasses import replace

from profalign.core.family import Family
from profalign.core.layout import Layout
from profalign.core.modes import ACCURATE
from profalign.core.options import Scoring
from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Floats, Indices
from profalign.model.context import Model
from profalign.model.posterior.anchors import Sparse
from profalign.model.posterior.clades import Posteriors
from profalign.scoring import defaults
from profalign.scoring.rules import choose_rules
from profalign.stages.clades import Evidence, gather_evidence
from profalign.stages.confidence import confidence_by_clades
from profalign.stages.draft import Draft
from profalign.stages.guide import build_guide
from profalign.stages.pipeline import Prepared, prepare
from profalign.stages.progressive import Workplace
from profalign.stages.windows import WINDOW_CLADES, windowed_confidence


def confidence_of_letters(prepared: Prepared, layout: Layout, runner: Runner) -> Floats:
    """`layout` is in member order."""
    if prepared.evolved:
        return prepared.evolved.confidence(layout, runner)
    if prepared.evidence or not prepared.rules.is_long:
        model, evidence = _evidence_for_confidence(prepared, runner)
        return confidence_by_clades(model, prepared.family, prepared.guide.whole, evidence, layout, runner)
    scoring = Scoring(objective="posterior", model=prepared.scoring.model, clades=WINDOW_CLADES)

    def posteriors_of(window: Family) -> Posteriors:
        alone = Runner()
        return _evidence_for_confidence(prepare(window, scoring, Workplace(alone)), alone)[1].posteriors

    return windowed_confidence(prepared.family, layout, posteriors_of, runner)


def with_likely_pairs_only(prepared: Prepared, drafts: list[Draft], least: float, runner: Runner) -> list[Draft]:
    from profalign.stages.unlikely import with_letters_apart, without_unlikely_pairs

    probabilities, results = pair_probabilities(prepared, runner), []
    for draft in drafts:
        layout = draft.layout.in_member_order()
        if probabilities:
            layout = without_unlikely_pairs(layout, *probabilities, least)
        else:
            layout = with_letters_apart(layout, confidence_of_letters(prepared, layout, runner) < least)
        results.append(replace(draft, layout=layout, score=prepared.objective.score(layout)))
    return results


def pair_probabilities(prepared: Prepared, runner: Runner) -> tuple[Sparse, Indices] | None:
    """Between kinds of letter, with each letter's kind. None if posteriors between single rows would cost too much."""
    if prepared.evolved:
        return prepared.evolved.probabilities(runner)
    lengths = prepared.family.lengths[prepared.guide.whole]
    if prepared.rules.is_long or defaults.clade_count(ACCURATE, lengths) < len(lengths):
        return None
    if prepared.is_by_clades or not prepared.evidence:
        prepared = replace(prepared, evidence=None, scoring=replace(prepared.scoring, clades=len(lengths)))
    posteriors = _evidence_for_confidence(prepared, runner)[1].posteriors
    return posteriors.pairs, posteriors.anchor_of_letter


def _evidence_for_confidence(prepared: Prepared, runner: Runner) -> tuple[Model, Evidence]:
    """That of the objective, with its model; where it has none, it is gathered now, in this process."""
    if prepared.evidence and prepared.rules.model:
        return prepared.rules.model, prepared.evidence
    family, guide = prepared.family, prepared.guide
    rules = choose_rules(family, prepared.scoring, prepared.survey.kinship, needs_model=True)
    if guide.tree is None:
        guide = build_guide(prepared.survey, rules, runner, needs_tree=True)
    assert rules.model is not None
    return rules.model, gather_evidence(family, rules, guide, Workplace(runner))
