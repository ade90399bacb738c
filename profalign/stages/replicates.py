"""Other plausible alignments of a family, from perturbed trees and scores. They share all that `prepare` made."""

from dataclasses import replace
from random import Random

import numpy as np

from profalign.core.alphabet import GapCosts
from profalign.core.runner import Runner
from profalign.stages.clades import evidence_for_order
from profalign.stages.draft import Draft
from profalign.stages.guide import build_guide
from profalign.stages.merging import given_route, merge_along, merge_family
from profalign.stages.pipeline import Plan, Prepared
from profalign.stages.progressive import PIPELINE, Workplace
from profalign.tree.perturbed import perturbed

# Standard deviations of logarithms. They are guesses, and were not fitted.
COST_SPREAD, WEIGHT_SPREAD = 0.35, 0.7
SAMPLE_SPREAD = 3.0  # a few of the sampled histories get nearly all the weight


def other_drafts(prepared: Prepared, plan: Plan, count: int, runner: Runner) -> list[Draft]:
    """All but the first of `count`. Their scores are under the usual objective, and their proofs under their own."""
    family, guide, usual, seed = prepared.family, prepared.guide, prepared.objective, plan.seed
    method = replace(PIPELINE, counts=plan.method, space=plan.space)
    members = np.arange(len(family)) if plan.members is None else plan.members
    route, place = given_route(family, members, prepared.scoring, plan.tree, None), Workplace(runner, method)
    samples = prepared.evolved.several_samples(runner) if prepared.evolved else None
    evidence = None if route else prepared.evidence or evidence_for_order(family, prepared.rules, guide, place)

    def replicate(number: int) -> Draft:
        random, alone = Random(f"{seed} {number}"), Workplace(runner.alone(), method)

        def factors(count: int, spread: float) -> np.ndarray:
            return np.array([random.lognormvariate(0, spread) for _ in range(count)])

        scheme, support = usual.scheme, usual.support
        if prepared.evolved and samples:
            shares = factors(len(samples.columns), SAMPLE_SPREAD)
            support = prepared.evolved.scheme.support(samples, shares / shares.sum())
        else:
            scheme = replace(scheme, costs=GapCosts(*np.tile(factors(2, COST_SPREAD), 2) * scheme.costs))
        weights = usual.weights * factors(len(family), WEIGHT_SPREAD)
        parameters = usual.parameters | {"replicate": number, "seed": seed}
        objective = replace(usual, scheme=scheme, support=support, weights=weights, parameters=parameters, _kept=None)
        if route:
            draft = merge_along(route, objective, alone)
        elif evidence:
            unsummed = replace(evidence.clades, summed={})  # the weights have changed
            shaken = replace(evidence, clades=unsummed, tree=perturbed(evidence.tree, random))
            draft = merge_family(objective, prepared.survey, guide, shaken, alone)
        else:
            guide_tree = guide.tree or build_guide(prepared.survey, prepared.rules, alone.runner, True).tree
            assert guide_tree is not None
            draft = merge_family(
                objective, prepared.survey, replace(guide, tree=perturbed(guide_tree, random)), None, alone
            )
        return replace(draft, score=usual.score(draft.layout))

    return runner.map(replicate, range(2, count + 1), "replicates")
