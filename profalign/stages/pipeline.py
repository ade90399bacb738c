"""The stages in order. Each is a function from frozen inputs to a frozen result."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from profalign.core.errors import InputError
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Ints, Layout
from profalign.core.modes import ACCURATE, AUTO
from profalign.core.options import FilePath, Scoring
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.overlap.copies import Copies
from profalign.scoring import defaults, plm_defaults
from profalign.scoring.choice import for_sketch
from profalign.scoring.objective import Objective
from profalign.scoring.rules import Rules, choose_rules
from profalign.stages import budgets, suitability
from profalign.stages.budgets import Limits
from profalign.stages.checkpoint import Checkpoint, fingerprint
from profalign.stages.clades import Evidence, evidence_for_order, gather_evidence, make_objective
from profalign.stages.cluster import connect
from profalign.stages.draft import Draft, better_of, polished, refined
from profalign.stages.guide import Guide, build_guide
from profalign.stages.merging import given_route, leader_tree, merge_along, merge_family
from profalign.stages.progressive import PIPELINE, Workplace
from profalign.stages.survey import Survey, survey_family
from profalign.tree.walks import with_followers

if TYPE_CHECKING:
    from profalign.model.plm.loading import LanguageModel
    from profalign.stages.evolved import Evolved


class Plan(NamedTuple):
    """The options of `align` that are not about the score."""

    tree: Tree | None = None
    method: str = "exact"
    space: str = "auto"
    rounds: int | None = None
    polish: bool | None = None
    seed: int = 0
    checkpoint: FilePath | None = None
    scheduler: Any = None
    members: Ints | None = None  # of the input's rows, if the family has them in another order


class RefinementPlan(NamedTuple):
    """The options of `refine` that are not about the score."""

    limits: Limits | None = None  # by default, a budget of work
    fresh: bool = True
    polish: bool = True
    seed: int = 0


@frozen
class Prepared:
    """It depends on the sequences and options alone, so every command gives the same alignment the same score."""

    family: Family
    scoring: Scoring
    survey: Survey
    rules: Rules
    guide: Guide
    evidence: Evidence | None  # under the posterior objective
    objective: Objective
    evolved: "Evolved | None" = None  # under the objective `evolution`

    @property
    def is_by_clades(self) -> bool:
        """Whether the posteriors are between profiles of several sequences."""
        return self.evidence is not None and len(self.evidence.clades.roots) < len(self.guide.whole)


def prepare(
    family: Family, scoring: Scoring, place: Workplace, needs_tree: bool = False, keeps_letters: bool = True
) -> Prepared:
    """What every command starts with: from the sequences to the objective.

    An objective that `keeps_letters` reads them all now. That suits any job but one pass up a large tree.
    """
    language_model = _language_model(family, scoring, place.runner)
    survey = survey_family(family, scoring, place.runner)
    family, rules = survey.family, choose_rules(family, for_sketch(scoring), survey.kinship)
    guide = build_guide(survey, rules, place.runner, needs_tree, place.checkpoint)
    if evolved := _evolved(survey, rules, guide, scoring, place):
        survey, rules = replace(survey, groups=np.zeros_like(survey.groups)), replace(rules, kind="evolution")
        return Prepared(family, scoring, survey, rules, evolved.guide, None, evolved.objective.ready_for_all(), evolved)
    if language_model and rules.model:  # close relatives have scores of their own
        from profalign.stages.embed import informed_rules

        rules = informed_rules(survey, rules, language_model, place)
    evidence = gather_evidence(family, rules, guide, place) if rules.kind == "posterior" else None
    objective = _objective(survey, rules, guide, evidence, place.runner)
    objective = objective.ready_for_all() if keeps_letters else objective
    return Prepared(family, scoring, survey, rules, guide, evidence, objective)


def _objective(survey: Survey, rules: Rules, guide: Guide, evidence: Evidence | None, runner: Runner) -> Objective:
    family, objective = survey.family, make_objective(survey.family, rules, guide, evidence)
    is_by_clades = evidence is not None and len(evidence.clades.roots) < len(guide.whole)
    wants_histories = is_by_clades and rules.mode.adds_histories and family.alphabet.has_strands
    if not (wants_histories and suitability.is_affordable(family.lengths[survey.copies.leaders])):
        return objective
    from profalign.stages.evolved import with_histories

    return with_histories(objective, survey, rules, guide, runner)


def _evolved(survey: Survey, rules: Rules, guide: Guide, scoring: Scoring, place: Workplace) -> "Evolved | None":
    family, leaders = survey.family, survey.copies.leaders
    if len(leaders) < 2:
        return None
    if scoring.objective == "evolution":
        if not suitability.is_affordable(family.lengths[leaders]):
            raise InputError(f"--objective evolution: {suitability.LIMITS}")
    elif not suitability.is_worth_trying(survey, scoring):
        return None
    from profalign.stages.evolved import evolve

    return evolve(survey, rules, guide, scoring, place)


def _language_model(family: Family, scoring: Scoring, runner: Runner) -> "LanguageModel | None":
    """Loaded before the long stages, so that a missing one is reported at once."""
    if not scoring.budgets.embeds or defaults.objective_for(scoring, family) not in plm_defaults.OBJECTIVES:
        return None
    from profalign.model.plm.loading import load_language_model

    return load_language_model(scoring.plm_model, scoring.plm_head, runner.progress)


def align(family: Family, scoring: Scoring, plan: Plan, runner: Runner) -> tuple[Prepared, Draft]:
    method = replace(PIPELINE, counts=plan.method, space=plan.space)
    members = np.arange(len(family)) if plan.members is None else plan.members
    checkpoint = None
    if plan.checkpoint is not None:
        checkpoint = Checkpoint(plan.checkpoint, fingerprint(family.take(members), scoring, plan.method, plan.tree))
    with connect(plan.scheduler) as cluster:
        place = Workplace(runner, method, checkpoint, cluster)
        if route := given_route(family, members, scoring, plan.tree, checkpoint):
            # The checkpoint is for the merges along the route, not for those that the objective takes to make.
            prepared = prepare(family, scoring, Workplace(runner, method, None, cluster))
            draft = merge_along(route, prepared.objective, place)
        else:
            prepared = prepare(
                family, scoring, place, needs_tree=True, keeps_letters=len(family) <= defaults.LARGE_FAMILY
            )
            draft = _merged(prepared, place)
    if checkpoint:
        draft = draft.noting(merges_resumed=checkpoint.resumed)
    if draft.tree.leaves > 2 and prepared.survey.group_count == 1:  # between groups they would find only chance
        objective, is_by_clades = prepared.objective, prepared.is_by_clades
        if limits := budgets.refinement_in_align(scoring.budgets, plan.rounds, objective, draft.layout, is_by_clades):
            draft = refined(draft, objective.ready_for_all(), limits, method, plan.seed, runner)
        if scoring.budgets.polishes if plan.polish is None else plan.polish:
            draft = polished(draft, objective.ready_for_all(), runner)
    return prepared, draft


def _merged(prepared: Prepared, place: Workplace) -> Draft:
    if prepared.evolved:  # the checkpoint has the rough alignment, and what follows it is bounded
        place = Workplace(place.runner, place.method)
    evidence = prepared.evidence or evidence_for_order(prepared.family, prepared.rules, prepared.guide, place)
    return merge_family(prepared.objective, prepared.survey, prepared.guide, evidence, place)


def refine(prepared: Prepared, layout: Layout, plan: RefinementPlan, runner: Runner) -> Draft:
    """`prepared` has a tree. Copies are free to move here, since the given alignment may have parted them."""
    objective, survey, guide = prepared.objective, prepared.survey, prepared.guide
    tree = with_followers(leader_tree(guide, prepared.evidence), guide.copies.leaders, guide.copies.leader)
    draft, afresh = Draft(layout, objective.score(layout, runner), tree, Copies.none(prepared.family)), prepared
    draft = draft.noting(initial_score=draft.score, fresh_score=None, fresh_taken=False)
    if plan.fresh:
        afresh = _in_accurate_mode(prepared, runner)
        fresh = _merged(afresh, Workplace(runner))
        draft = better_of(draft, fresh, objective, afresh.objective)
    is_settled = draft.layout is not layout and (prepared.is_by_clades or survey.group_count > 1)
    limits = plan.limits or budgets.refinement_by_itself(objective, afresh.objective, draft.layout, is_settled)
    draft = refined(draft, objective, limits, PIPELINE, plan.seed, runner)
    if plan.polish and not draft.out_of_time and tree.leaves > 2:
        draft = polished(draft, objective, runner)
    return draft


def _in_accurate_mode(prepared: Prepared, runner: Runner) -> Prepared:
    """The same, unless the accurate mode has better posteriors than the default mode took."""
    family, guide, evidence = prepared.family, prepared.guide, prepared.evidence
    if evidence is None or prepared.rules.mode is not AUTO:
        return prepared
    lengths = family.lengths[guide.whole]
    has_more_clades = defaults.clade_count(ACCURATE, lengths) > len(evidence.clades.roots)
    if not (has_more_clades or len(lengths) <= ACCURATE.second_pass_rows):
        return prepared
    rules = replace(prepared.rules, mode=ACCURATE, clades=None)
    evidence = gather_evidence(family, rules, guide, Workplace(runner))
    objective = _objective(prepared.survey, rules, guide, evidence, runner)
    return replace(prepared, rules=rules, evidence=evidence, objective=objective)


def whole_guide_tree(prepared: Prepared, runner: Runner) -> Tree:
    """Over all the sequences; built now if the objective needed none."""
    guide = prepared.guide
    if guide.tree is None:
        guide = build_guide(prepared.survey, prepared.rules, runner, needs_tree=True)
    assert guide.tree is not None
    return with_followers(guide.tree, guide.copies.leaders, guide.copies.leader)
