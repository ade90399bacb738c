"""Codon mode on simulated partial genes and frameshifts, beside MAFFT on the bases: Q, and the frameshifts named.

python scripts/benchmark codons --seeds 5
"""

import numpy as np

import profalign
from benchmark.shared.measuring import timed
from benchmark.shared.peers import MAFFT_AUTO, rows_by
from benchmark.shared.tables import print_head, print_row
from simulators.broken_genes import BrokenFamily, Damage, broken_family
from simulators.partial_families import pair_accuracy
from subcommands import new_parser

CODONS = 300
NEAR = 30  # bases within which a reported frameshift is the true one
KINDS = {
    "8 whole genes": (8, Damage()),
    "8 genes, 2 with a frameshift": (8, Damage(0.25, 1)),
    "8 genes, 4 with 3 frameshifts": (8, Damage(0.5, 3)),
    "10 genes, all with 3 frameshifts": (10, Damage(1, 3)),
    "2 genes, 1 with 2 frameshifts": (2, Damage(0.5, 2)),
    "12 genes, 6 partial in any frame": (12, Damage(partial_share=0.5, partial_bases=(150, 600))),
    "12 genes, 6 partial, 4 with a frameshift": (12, Damage(0.3, 1, 0.5, (150, 600))),
    "10 amplicons of 300 bases in any frame": (10, Damage(amplicon=300)),
}


def frameshift_counts(family: BrokenFamily, result: profalign.Alignment) -> tuple[int, int, int]:
    """The true frameshifts, those of them that are reported, and the reported ones that are false."""
    true = [(row, position) for row, positions in enumerate(family.shifts) for position in positions]
    named = [(shift["row"], shift["position"]) for shift in result.report["frameshifts"]]

    def confirmed(shifts: list[tuple[int, int]], others: list[tuple[int, int]]) -> int:
        return sum(any(row == other and abs(at - near) < NEAR for other, near in others) for row, at in shifts)

    return len(true), confirmed(true, named), len(named) - confirmed(named, true)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=100, help="the constants were chosen on seeds below 100")
    parser.add_argument("--divergence", type=float, default=0.15, help="changes a codon from root to leaf")
    parser.add_argument("--no-peer", action="store_true")
    args = parser.parse_args()
    print_head("kind", "Q", "MAFFT's Q", "frameshifts named", "false ones", "CPU seconds a family")
    for name, (count, damage) in KINDS.items():
        own, peer, shifts, seconds = [], [], np.zeros(3, int), 0.0
        for seed in range(args.first_seed, args.first_seed + args.seeds):
            family = broken_family(count, CODONS, args.divergence, damage, seed)
            result, taken = timed(profalign.align, family.sequences, codon=True, confidence=False, threads=1)
            seconds += taken
            own.append(pair_accuracy(result.rows, family.rows)[0])
            shifts += frameshift_counts(family, result)
            peer.append(
                np.nan if args.no_peer else pair_accuracy(rows_by(MAFFT_AUTO, family.sequences), family.rows)[0]
            )
        cells = [f"{np.mean(own):.3f}", f"{np.mean(peer):.3f}", f"{shifts[1]} of {shifts[0]}", str(shifts[2])]
        print_row(name, *cells, f"{seconds / args.seeds:.2f}")
