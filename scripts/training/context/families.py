"""Training pairs for the RNA model's second network, which reads the features of a whole family's first pass."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from profalign.core.family import Family
from profalign.core.layout import Layout
from profalign.core.runner import Runner
from profalign.model.context import Model
from profalign.model.posterior.clades import all_pairs
from profalign.model.posterior.profiles import clade_profile
from profalign.model.structure.features import family_features
from training.context.examples import FLANK, LONGEST, MIN_PAIRS, Example, Sampler

# References start and end together, as users' sequences seldom do. So some families' rows are cut or get flanks.
RAGGED_FAMILIES, RAGGED_ENDS = 0.3, 0.25
LONGEST_CUT = 0.35  # of the columns, from each end


class ReadFamily(NamedTuple):
    rows: list[str]
    features: list[NDArray[np.float32]]


def read_family(model: Model, rows: list[str], random: np.random.Generator) -> ReadFamily | None:
    """None if it has no two rows of a length to train on."""
    if random.random() < RAGGED_FAMILIES:
        rows = [_ragged(row, random) for row in rows]
    rows = [row for row in rows if MIN_PAIRS <= len(row.replace("-", "")) <= LONGEST]
    if len(rows) < 2:
        return None
    family = Family.of([row.replace("-", "") for row in rows], "rna")
    alone = [Layout.from_rows([row.replace("-", "")], member) for member, row in enumerate(rows)]
    queries = [clade_profile(model, family, layout)[0] for layout in alone]
    pairs = all_pairs(model, queries, Runner())
    return ReadFamily(rows, family_features([query.profile for query in queries], pairs, Runner()))


def _ragged(row: str, random: np.random.Generator) -> str:
    """It gains `FLANK` columns at each end, whose letters are in lower case, and so pair with none."""
    columns = len(row)
    for _ in range(2):
        flank = ""
        if random.random() < RAGGED_ENDS:
            cut = random.integers(int(LONGEST_CUT * columns) + 1)
            row = "-" * cut + row[cut:]
        elif random.random() < RAGGED_ENDS / 2:
            flank = "".join(random.choice(list("acgu"), random.integers(FLANK)))
        row = (flank.rjust(FLANK, "-") + row)[::-1]
    return row


class FamilySampler(Sampler):
    """Draws remote pairs from whole families, each in proportion to its rows."""

    def __init__(self, families: list[ReadFamily], letters: str, seed: int) -> None:
        super().__init__([[family.rows] for family in families], letters, np.eye(len(letters)), seed)
        sizes = np.array([len(family.rows) for family in families])
        self.families, self.share = families, sizes / sizes.sum()

    def reference_pair(self) -> Example:
        while True:
            rows, features = self.families[self.random.choice(len(self.families), p=self.share)]
            first, second = self.random.choice(len(rows), 2, replace=False)
            example = self._pair(rows[first], rows[second])
            if self._is_wanted(example):
                return example._replace(features=(features[first], features[second]))
