"""Whether only what is homologous gets aligned: the kinds of `simulators/false_homology.py`, beside MAFFT.

    python scripts/benchmark homology --seeds 5

Prints recall / precision, the means over the seeds.
"""

import numpy as np

import profalign
from benchmark.shared.peers import PEERS, rows_by, unaligning_mafft
from benchmark.shared.tables import print_head, print_row
from simulators.false_homology import KINDS
from simulators.partial_families import pair_accuracy
from subcommands import new_parser

FIRST_SEED = 100  # lower ones were used for tuning
TOOLS = {
    "default": lambda sequences: profalign.align(sequences, confidence=False).rows,
    "fast": lambda sequences: profalign.align(sequences, mode="fast").rows,
    "MAFFT": lambda sequences: rows_by(PEERS["mafft"], sequences),
    "MAFFT, level 0.8": lambda sequences: rows_by(unaligning_mafft(0.8), sequences),
}


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    print_head("kind", *TOOLS)
    for kind, simulate in KINDS.items():
        truths = [simulate(FIRST_SEED + seed) for seed in range(options.seeds)]
        figures = (
            np.mean([pair_accuracy(align([row.replace("-", "") for row in true]), true) for true in truths], axis=0)
            for align in TOOLS.values()
        )
        print_row(kind, *(f"{recall:.3f} / {precision:.3f}" for recall, precision in figures))
