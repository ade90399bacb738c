"""A model that reads its letters with `rounded_network`, for large families."""

from typing import Self

from profalign.core.alphabet import Codes
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.exact.compile.arrays import Singles2
from profalign.model.context import Model
from profalign.model.rounded_network import RoundedWeights, read_context_rounded, round_weights


@frozen
class RoundedModel(Model):
    rounded: RoundedWeights

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(**vars(model), rounded=round_weights(model.network))

    def read(self, family: Family) -> tuple[Codes, Singles2, Singles2]:
        codes = self.codes[family.text]
        return codes, *read_context_rounded(self.network, self.rounded, codes, family.start)
