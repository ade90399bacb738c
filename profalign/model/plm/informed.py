"""The context model together with what a language model says about one family."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from profalign.core.alphabet import Codes
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import ranges
from profalign.exact.compile.arrays import Ints, Singles2
from profalign.model.context import Model
from profalign.model.network import GAP_FIELDS
from profalign.model.plm.borrowing import Loans
from profalign.model.plm.head import Head


@frozen
class InformedModel(Model):
    """It reads the sequences of the family that it was made for, in any order and number, and no others."""

    loans: Loans
    start: Ints  # of each member's letters in `loans`
    member_of_text: dict[bytes, int]
    context_weight: float
    head_weight: float
    offset_weight: float

    def read(self, family: Family) -> tuple[Codes, Singles2, Singles2]:
        codes, context, offsets = super().read(family)
        members = np.array([self.member_of_text[family.sequence(k).tobytes()] for k in range(len(family))], np.int64)
        outputs = self.loans.outputs(ranges(self.start, members), codes, context)
        own, before, after = np.split(outputs, [-2 * GAP_FIELDS, -GAP_FIELDS], axis=1)
        slot_before = np.arange(len(codes)) + np.repeat(np.arange(len(family)), family.lengths)
        offsets *= np.float32(self.offset_weight)
        offsets[slot_before] += before
        offsets[slot_before + 1] += after
        parts = context * np.float32(math.sqrt(self.context_weight)), own * np.float32(math.sqrt(self.head_weight))
        return codes, np.hstack(parts), offsets


def informed_model(
    model: Model, head: Head, family: Family, loans: Loans, context_weight: float, head_weight: float
) -> InformedModel:
    """The weights are of the two parts of a letter pair's score. As trained, they are `context_share` and 1."""
    inherited: dict[str, Any] = {field.name: getattr(model, field.name) for field in fields(Model)} | {
        "matrix": context_weight * model.matrix + head_weight * head.pair_bias,
        "gap_costs": head.gap_costs,
        "edge_bonus": head.edge_bonus,
    }
    return InformedModel(
        **inherited,
        loans=loans,
        start=family.start,
        member_of_text={family.sequence(member).tobytes(): member for member in range(len(family))[::-1]},
        context_weight=context_weight,
        head_weight=head_weight,
        offset_weight=head.context_share,
    )
