"""Fit the model of evolution to a family, starting from a rough alignment, and draw alignments from it."""

import math
from dataclasses import replace

import numpy as np

from profalign.core.layout import Layout, ranges
from profalign.core.modes import Mode
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.evolution import indels
from profalign.evolution.estimates import Differences
from profalign.evolution.history import E, History, Parameters
from profalign.evolution.samples import Samples, disagreement
from profalign.evolution.substitution import RATES
from profalign.exact.compile.arrays import Indices
from profalign.overlap.copies import Copies
from profalign.stages.guide import tree_over_leaders
from profalign.stages.survey import Survey

FIRST_BRANCH = 0.02  # no branch starts shorter, since a fragment's is not known and a sweep shortens it quickly
FITTING_SWEEPS = E("F",2)  # of a chain
DOUBT_FOR_A_CHAIN = E("DC",0.008)  # a chain is run for each such share of the pairs on which two sweeps disagree
LIKELIEST = 0  # in place of a seed


def sample_histories(survey: Survey, sketch: Layout, mode: Mode, runner: Runner) -> tuple[Samples, Tree]:
    """Also returns the fitted tree, whose leaf k is `copies.leaders[k]`. `sketch` is in member order."""
    leaders = survey.copies.leaders
    family, sketch = survey.family.take(leaders), sketch.take(leaders)
    if len(leaders) == 1:
        return _with_copies([sketch.places], survey.copies), Tree(np.zeros((0, 2), np.int64), np.zeros(1))

    def estimated(columns: Indices, earlier: Parameters | None) -> tuple[Tree, Parameters]:
        found = Differences.of(family, columns)
        tree = tree_over_leaders(survey, lambda members: found.tree(np.searchsorted(leaders, members)))
        learnt = earlier[1:] if earlier else (np.full(len(RATES), 1 / len(RATES)), indels.USUAL)
        return replace(tree, lengths=np.maximum(tree.lengths, FIRST_BRANCH)), Parameters(found.substitution(), *learnt)

    def run(tree: Tree, parameters: Parameters, seed: int, sweeps: int) -> tuple[History, list[Indices]]:
        history, drawn = History(family, tree, parameters, seed, runner.poll), []
        history.build(sketch)
        for sweep in range(sweeps):
            history.sweep(fits=sweep < FITTING_SWEEPS)
            drawn.append(history.columns())
        return history, drawn

    runner.progress("histories", 0, 1)
    pilot, drawn = run(*estimated(sketch.places, None), LIKELIEST, FITTING_SWEEPS)
    likeliest, tree = drawn[-1], pilot.fitted_tree()
    affordable = min(E("C",mode.chains), int(mode.swept_letters / (mode.sweeps * max(len(family.text), 1))))
    if not affordable:
        return _with_copies([likeliest], survey.copies), tree
    pilot.reseed(1)
    pilot.sweep(fits=False)
    chains = min(affordable, int(disagreement(likeliest, pilot.columns()) / DOUBT_FOR_A_CHAIN * mode.chains / 4))
    if not chains:
        return _with_copies([likeliest, likeliest, pilot.columns()], survey.copies), tree
    start = estimated(likeliest, pilot.parameters)

    def chain(seed: int) -> tuple[Tree, list[Indices]]:
        history, drawn = run(*start, seed, E("S",mode.sweeps))
        return history.fitted_tree(), drawn[E("B",1):]

    trees, drawn_by_chain = zip(*runner.map(chain, range(2, 2 + chains), "histories"))
    return _with_copies([likeliest, *(one for own in drawn_by_chain for one in own)], survey.copies), trees[0]


def _with_copies(drawn: list[Indices], copies: Copies) -> Samples:
    """From the leaders' columns, those of every letter."""
    first_letter = np.cumsum(copies.lengths[copies.leaders]) - copies.lengths[copies.leaders]
    of_leader = np.repeat(first_letter[np.searchsorted(copies.leaders, copies.leader)], copies.lengths)
    return Samples(np.array(drawn, np.int32)[:, of_leader + copies.leaves.places])
