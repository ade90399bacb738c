"""How a context model's posteriors are best used."""

import math
from typing import NamedTuple

from profalign.model.context import Model


class PosteriorUse(NamedTuple):
    support_factor: float = 1.0
    most_single_clades: float = math.inf  # sequences that may be a clade each
    large_family_clades: int = 0  # the most for more sequences than that
    second_pass: str = "smoothed"  # or `folded`, by a network that reads base pairing

    def clade_count(self, usual: int, sequences: int) -> int:
        return usual if sequences <= self.most_single_clades else min(usual, self.large_family_clades)


# Chosen on fold 0 of Rfam and on rRNA, with held-out models. Support counts for more, since the letters alone say less;
# and in a larger family, profiles place the ends of partial rows better.
WITH_BASE_PAIRING = PosteriorUse(2.5, most_single_clades=40, large_family_clades=24, second_pass="folded")


def use_of(model: Model | None) -> PosteriorUse:
    return WITH_BASE_PAIRING if model and model.second else PosteriorUse()
