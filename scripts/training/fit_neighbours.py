"""Fit the log-odds of two amino acids at each short distance, on SCOPe's domains, for `model/neighbours.py`."""

from pathlib import Path

import numpy as np

import profalign
from profalign.core.family import Family
from profalign.model.neighbours import pair_counts
from subcommands import new_parser

PSEUDOCOUNT = 300  # so that pairs of rare letters, which one family can fill, say little


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    domains = profalign.read(options.benchmarks / "scop" / "domains.fa")
    found, expected = pair_counts(Family.of(domains.rows, "protein"))
    np.save(options.output, np.log((found + PSEUDOCOUNT) / (expected + PSEUDOCOUNT)).astype(np.float16))
