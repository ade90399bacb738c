"""From sequences and options to the objective and the guide tree.

The objective depends on the sequences and options alone, never on a given tree or alignment. So every command gives
the same alignment the same score.
"""

import functools
import os
from pathlib import Path

import numpy as np

from profalign.family import Family
from profalign.layout import Ints
from profalign.options import COSTS, Scoring
from profalign.posterior.anchors import Floats, row_numbers
from profalign.posterior.consistency import AnchorVectors
from profalign.posterior.support import SupportTerm
from profalign.runner import Runner
from profalign.scoring import defaults
from profalign.scoring.matrices import load_matrix
from profalign.scoring.model import Model, built_in_model, load_model
from profalign.scoring.objective import Objective
from profalign.scoring.schemes import ContextScheme, GapCosts, MatrixScheme, Scheme
from profalign.tree.clustering import link, medoids, tree_from_heights
from profalign.tree.copies import Copies
from profalign.tree.distances import Distances
from profalign.tree.guide import guide_tree, spread_sample
from profalign.tree.tree import Tree
from profalign.tree.walks import tree_weights, with_followers
from profalign.tuning import T


class Setup:
    """Each part is made when it is first needed."""

    def __init__(self, family: Family, scoring: Scoring, runner: Runner) -> None:
        self.family, self.scoring, self.runner = family, scoring, runner
        self.kind = defaults.objective_for(scoring, family)
        self.scheme = self._scheme()

    @functools.cached_property
    def model(self) -> Model:
        if self.scoring.model is None:
            return built_in_model(self.family.alphabet)
        return load_model(Path(self.scoring.model), self.family.alphabet)

    @functools.cached_property
    def copies(self) -> Copies:
        return Copies.find(self.family, partial=self.kind != "sp")

    @functools.cached_property
    def distances(self) -> Distances:
        return Distances.of(self.family)

    @functools.cached_property
    def distance_tree(self) -> Tree:
        """Over the leaders."""
        return guide_tree(self.distances, self.copies.leaders, self.runner)

    @functools.cached_property
    def leader_weights(self) -> Floats:
        w = tree_weights(self.distance_tree) ** T.wp
        return w / w.mean()

    @functools.cached_property
    def anchor_vectors(self) -> AnchorVectors:
        leaders, count = self.copies.leaders, defaults.representatives_for(self.scoring, self.family)
        chosen, weights = (
            self._representatives(leaders, count) if count < len(leaders) else (leaders, self.leader_weights)
        )
        return AnchorVectors(self.model, self.family, chosen, weights**T.repw, self.runner)

    @functools.cached_property
    def support(self) -> SupportTerm:
        return SupportTerm(self.anchor_vectors, self.copies, T.support, self.runner)

    @functools.cached_property
    def objective(self) -> Objective:
        weights, support = np.ones(len(self.family)), None
        weighting = self.scoring.weights or T.weights
        if weighting == "tree":
            weights[self.copies.leaders] = self.leader_weights
            weights = (weights / np.bincount(self.copies.leader, minlength=len(weights)).clip(1))[self.copies.leader]
            weights /= weights.mean()
        parameters = {"alphabet": self.family.alphabet, "objective": self.kind, "weights": weighting}
        parameters |= {"mode": self.scoring.mode, **self.scheme.costs._asdict()}
        if self.kind == "sp":
            parameters["matrix"] = os.fspath(self.scoring.matrix or defaults.matrix_for(self.family.alphabet))
        else:
            parameters["model"] = os.fspath(self.scoring.model or "built-in")
        if self.kind == "posterior":
            support = self.support
            parameters["representatives"] = len(self.anchor_vectors.representatives)
        return Objective(self.family, self.scheme, weights, support, parameters)

    @functools.cached_property
    def leader_tree(self) -> Tree:
        """The guide tree; leaf k is `copies.leaders[k]`."""
        if (
            self.kind == "posterior"
            and T.ptree
            and len(self.anchor_vectors.representatives) == len(self.copies.leaders)
        ):
            v = self.anchor_vectors
            n = len(v.representatives)
            L = self.family.lengths[v.representatives]
            owner = np.repeat(np.arange(n), L)
            sim = np.bincount(owner[row_numbers(v.among)] * n + owner[v.among.index], v.among.values**2, n * n).reshape(
                n, n
            )
            sim /= 1 + (np.minimum.outer(L, L) if T.ptree == 1 else np.sqrt(np.outer(L, L)))
            o = np.argsort(v.representatives)
            d = np.maximum(1 - sim, 0)[np.ix_(o, o)]
            return tree_from_heights(*link(d, T.link))
        return self.distance_tree

    @property
    def tree(self) -> Tree:
        """The guide tree over all the sequences."""
        return with_followers(self.leader_tree, self.copies.leaders, self.copies.leader)

    def _scheme(self) -> Scheme:
        if self.kind == "sp":
            matrix = load_matrix(self.scoring.matrix or defaults.matrix_for(self.family.alphabet))
            return MatrixScheme.of(
                matrix, self._costs(defaults.matrix_costs(matrix, self.family.alphabet)), self.family
            )
        p = self.kind == "posterior"
        costs = GapCosts(T.pgo, T.pge, T.pto, T.pte) if p else GapCosts(T.go, T.ge, T.to, T.te)
        return ContextScheme(
            self.model,
            self.model.matrix + (T.pbias if p else T.bias),
            self._costs(costs),
            np.array([T.k, T.ke], float).T,
        )

    def _costs(self, usual: GapCosts) -> GapCosts:
        """A cost that is given for inner gaps holds at the ends too, unless the terminal one is also given."""
        given = [getattr(self.scoring, name) for name in COSTS]
        choices = zip(given, given[:2] * 2, usual)
        return GapCosts(*(float(next(cost for cost in costs if cost is not None)) for costs in choices))

    def _representatives(self, leaders: Ints, count: int) -> tuple[Ints, Floats]:
        """Medoids of a sample, each with the weight of its cluster."""
        sample = spread_sample(len(leaders), 600)
        centres, labels = medoids(self.distances.square(leaders[sample], self.runner), count)
        return leaders[sample[centres]], np.bincount(labels, self.leader_weights[sample])
