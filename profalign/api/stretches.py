"""The report's list of the stretches that have no homolog. Only the objective `evolution` judges that."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from profalign.api.inputs import Inputs
from profalign.core.layout import Ints, Layout

if TYPE_CHECKING:
    from profalign.stages.evolved import Evolved

TypedSpan = Callable[[int, int, int], tuple[int, int]]


def stretch_entries(
    evolved: "Evolved", layout: Layout, input_rows: Ints, inputs: Inputs, typed_span: TypedSpan
) -> dict[str, Any]:
    """`layout` is in member order. Also warns, once, if letters were packed."""
    runs = evolved.without_homolog(layout)
    members = np.searchsorted(layout.start, runs[:, 0], "right") - 1
    entries = []
    for row, run in sorted(zip(input_rows[members].tolist(), (runs - layout.start[members, None]).tolist())):
        start, end = typed_span(row, *run)
        entries.append({"sequence": inputs.names[row], "row": row, "start": start, "end": end})
    packed = int(evolved.is_packed.sum())
    warning = (
        f"{packed:,} letters with no homolog are packed into shared columns, to keep the alignment short; "
        "they have no confidence, and are lower case in A2M and Stockholm"
    )
    if packed and warning not in inputs.warnings:
        inputs.warnings.append(warning)
    return {"no_homolog": entries, "packed": packed > 0}
