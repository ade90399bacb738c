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
from profalign.posterior.clades import Posteriors, clade_posteriors
from profalign.stages.progressive import Merges, Workplace, merge_up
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
from profalign.tree.walks import clade_roots, regrafted, tree_weights, with_followers
from profalign.tuning import T


class Setup:
    """Each part is made when it is first needed."""

    def __init__(self, family: Family, scoring: Scoring, place: Workplace) -> None:
        self.family, self.scoring, self.place, self.runner = family, scoring, place, place.runner
        self.kind = defaults.objective_for(scoring, family)
        self.scheme = self._scheme(self.kind)
        self.weighting = scoring.weights or T.weights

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
        build = functools.partial(guide_tree, self.distances, self.copies.leaders, self.runner)
        return self.place.store.tree(build) if self.place.store else build()

    @functools.cached_property
    def weights(self) -> Floats:
        """A leader's weight is shared with its copies. The mean is 1."""
        weights, leader = np.ones(len(self.family)), self.copies.leader if self.weighting == "tree" else None
        if leader is not None:
            weights[self.copies.leaders] = tree_weights(self.distance_tree) ** T.wp
            weights = weights[leader] / np.bincount(leader)[leader]
        return weights / weights.mean()

    @functools.cached_property
    def clade_roots(self) -> list[int]:
        return clade_roots(self.distance_tree, defaults.clades_for(self.scoring, self.family))

    @functools.cached_property
    def clades(self) -> Merges:
        """The clades between which posteriors are taken, each aligned by context scores. Few sequences are one each."""
        scheme = self._scheme("context") if self.kind == "posterior" else self.scheme
        within = Objective(self.family, scheme, self.weights)
        return merge_up(within, self.copies, self.distance_tree, self.place, self.clade_roots)

    @functools.cached_property
    def posteriors(self) -> Posteriors:
        return clade_posteriors(self.model, self.family, self.clades.layouts, self.runner)

    @functools.cached_property
    def objective(self) -> Objective:
        parameters = {"alphabet": self.family.alphabet, "objective": self.kind, "weights": self.weighting}
        parameters |= {"mode": self.scoring.mode, **self.scheme.costs._asdict()}
        if self.kind == "sp":
            parameters["matrix"] = os.fspath(self.scoring.matrix or defaults.matrix_for(self.family.alphabet))
        else:
            parameters["model"] = os.fspath(self.scoring.model or "built-in")
        if self.kind != "posterior":
            return Objective(self.family, self.scheme, self.weights, None, parameters)
        support = SupportTerm(self.posteriors, self.family.start, T.support, self.runner)
        return Objective(self.family, self.scheme, self.weights, support, parameters | {"clades": len(self.clade_roots)})

    @functools.cached_property
    def clade_tree(self) -> Tree:
        return tree_from_heights(*link(self.posteriors.distances(), T.plink))

    @functools.cached_property
    def leader_tree(self) -> Tree:
        """The guide tree; leaf k is `copies.leaders[k]`. Posteriors, where there are any, order its top."""
        if self.kind == "posterior":
            return regrafted(self.distance_tree, self.clade_roots, self.clade_tree)
        return self.distance_tree

    @property
    def tree(self) -> Tree:
        """The guide tree over all the sequences."""
        return with_followers(self.leader_tree, self.copies.leaders, self.copies.leader)

    def _scheme(self, kind: str) -> Scheme:
        if kind == "sp":
            matrix = load_matrix(self.scoring.matrix or defaults.matrix_for(self.family.alphabet))
            return MatrixScheme.of(
                matrix, self._costs(defaults.matrix_costs(matrix, self.family.alphabet)), self.family
            )
        p = kind == "posterior"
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
