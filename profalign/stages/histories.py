"""Fit the model of evolution to a family, starting from a rough alignment, and draw alignments from it."""

from dataclasses import replace

import numpy as np

from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Layout
from profalign.core.modes import Mode
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.evolution.estimates import Differences
from profalign.evolution.history import History, Parameters
from profalign.evolution.indels import USUAL
from profalign.evolution.samples import Samples, disagreement
from profalign.exact.compile.arrays import Indices
from profalign.overlap.copies import Copies

FIRST_BRANCH = 0.02  # no branch starts shorter; a sweep shortens it quickly
FITTING_SWEEPS = 2  # of a chain
LIKELIEST = 0  # in place of a seed


@frozen
class Pilot:
    """One history, made of the likeliest choices. Its rows are the leaders."""

    family: Family
    copies: Copies
    history: History
    columns: Indices
    differences: Differences


def run_pilot(family: Family, copies: Copies, guide_tree: Tree, sketch: Layout, runner: Runner) -> Pilot:
    """`sketch` is in member order."""
    runner.progress("histories", 0, 1)
    family, sketch = family.take(copies.leaders), sketch.take(copies.leaders)
    found = Differences.of(family, sketch.places)

    def built(tree: Tree, found: Differences) -> History:
        parameters = Parameters(found.substitution(), USUAL)
        history = History(family, _lengthened(tree), parameters, LIKELIEST, runner.poll)
        history.build(sketch)
        return history

    if not found.are_beyond_doubt():  # the guide tree is rougher, but each of its joins is between relatives
        history = built(found.along(guide_tree), found)
        found = Differences.of(family, history.columns())
    if tree := found.tree():
        history = built(tree, found)
    for _ in range(FITTING_SWEEPS):
        history.sweep(fits=True)
    columns = history.columns()
    found = Differences.of(family, columns)
    return Pilot(family, copies, history, columns, found)


def draw_samples(pilot: Pilot, mode: Mode, runner: Runner) -> tuple[Samples, Tree]:
    """Also returns the fitted tree of the leaders. The more two histories disagree, the more chains are run."""
    most = min(mode.chains, mode.swept_letters / (mode.sweeps * max(len(pilot.family.text), 1)))
    if most < 1:
        return _with_copies([pilot.columns], pilot.copies), pilot.history.fitted_tree()
    found, sketch = pilot.differences, pilot.history.layout()
    tree = _lengthened(found.tree() or pilot.history.fitted_tree())
    parameters = pilot.history.parameters._replace(substitution=found.substitution())

    def chain(seed: int, sweeps: int = mode.sweeps) -> tuple[Tree, list[Indices]]:
        history, drawn = History(pilot.family, tree, parameters, seed, runner.poll), []
        history.build(sketch)
        for sweep in range(sweeps):
            history.sweep(fits=sweep < FITTING_SWEEPS)
            drawn.append(history.columns())
        return history.fitted_tree(), drawn[1:]  # the first still shows how it was built

    fitted, drawn = chain(1, FITTING_SWEEPS + 1)
    chains = int(min(most, disagreement(pilot.columns, drawn[-1]) / mode.doubt_for_a_chain))
    for _, more in runner.map(chain, range(2, 2 + chains), "histories"):
        drawn += more
    return _with_copies([pilot.columns, *drawn], pilot.copies), fitted


def _lengthened(tree: Tree) -> Tree:
    return replace(tree, lengths=np.maximum(tree.lengths, FIRST_BRANCH))


def _with_copies(drawn: list[Indices], copies: Copies) -> Samples:
    """From the leaders' columns, those of every letter."""
    first_letter = np.cumsum(copies.lengths[copies.leaders]) - copies.lengths[copies.leaders]
    of_leader = np.repeat(first_letter[np.searchsorted(copies.leaders, copies.leader)], copies.lengths)
    return Samples(np.array(drawn, np.int32)[:, of_leader + copies.leaves.places])
