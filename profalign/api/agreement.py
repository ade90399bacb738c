"""How far replicates agree."""

from collections.abc import Sequence

import numpy as np

from profalign.core.aligned import Aligned
from profalign.core.layout import GAP
from profalign.core.mixing import mixed


def add_agreement(replicates: Sequence[Aligned]) -> None:
    """Each report gets, for each column, the share of the replicates that have a column of just those letters."""
    signatures = [_signatures(replicate) for replicate in replicates]
    everyone = np.sort(np.concatenate(signatures))
    for replicate, own in zip(replicates, signatures):
        counts = np.searchsorted(everyone, own, "right") - np.searchsorted(everyone, own)
        replicate.report["agreement"] = np.minimum(counts / len(replicates), 1.0).round(4).tolist()


def _signatures(alignment: Aligned) -> np.ndarray:
    sums = np.zeros(alignment.columns, np.uint64)
    for number, row in enumerate(alignment.rows):
        columns = np.flatnonzero(np.frombuffer(row.encode(), np.uint8) != GAP)
        sums[columns] += mixed(np.arange(len(columns), dtype=np.uint64) + np.uint64(number << 32))
    return sums
