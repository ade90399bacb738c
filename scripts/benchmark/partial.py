"""Partial sequences, repeats and unknown runs: recall and precision of letter pairs on simulations, beside MAFFT.

python scripts/benchmark partial --tools=auto,fast,accurate,mafft --seeds 5
"""

from collections.abc import Callable

import numpy as np

import profalign
from benchmark.shared.peers import MAFFT_AUTO, rows_by
from benchmark.shared.tables import print_head, print_row
from simulators import partial_families as families
from simulators.partial_families import Gene
from subcommands import comma_separated, new_parser

Simulation = Callable[[Gene], list[str]]
KINDS: dict[str, tuple[str, int, Simulation]] = {
    "40 reads of 120 bases, 4 whole genes": ("dna", 1000, lambda gene: families.reads(gene, 4, 40, 120)),
    "40 reads of 120 bases, 1 whole gene": ("dna", 1000, lambda gene: families.reads(gene, 1, 40, 120)),
    "30 fragments of 60 amino acids, 4 whole": ("protein", 350, lambda gene: families.reads(gene, 4, 30, 60)),
    "halves of a gene, 2 whole": ("dna", 900, lambda gene: families.halves(gene, 2, 4)),
    "halves of a protein, 1 whole": ("protein", 300, lambda gene: families.halves(gene, 1, 4)),
    "halves of a gene, none whole": ("dna", 900, lambda gene: families.halves(gene, 0, 4)),
    "5 tiles that overlap by 60 bases": ("dna", 1260, lambda gene: families.tiles(gene, 300, 60)),
    "5 tiles that overlap by 20 amino acids": ("protein", 420, lambda gene: families.tiles(gene, 100, 20, 2)),
    "2 reads that overlap by 60 bases": ("dna", 1500, lambda gene: families.tiles(gene, 780, 60)),
    "200 reads of 150 bases, none whole": ("dna", 1000, lambda gene: families.reads(gene, 0, 200, 150)),
    "homopolymer": ("dna", 130, lambda gene: families.repeats(gene, "A", 16)),
    "microsatellite": ("dna", 130, lambda gene: families.repeats(gene, "GATA", 12)),
    "runs of N": ("dna", 1200, lambda gene: families.unknown_runs(gene, 8)),
    "runs of X": ("protein", 300, lambda gene: families.unknown_runs(gene, 8)),
    "isoforms": ("protein", 300, lambda gene: families.isoforms(gene, 8)),
}
LARGE: dict[str, tuple[str, int, Simulation]] = {
    "10,000 reads of 120 bases, 3 whole": ("dna", 1500, lambda gene: families.reads(gene, 3, 9997, 120)),
    "10,000 fragments of 60, 100 whole": ("protein", 350, lambda gene: families.reads(gene, 100, 9900, 60)),
    "5 tiles, 2,000 deep": ("dna", 1260, lambda gene: families.tiles(gene, 300, 60, 2000)),
}


def aligned(tool: str, sequences: list[str]) -> list[str]:
    if tool != "mafft":
        return profalign.align(sequences, mode=tool, confidence=False, threads=1).rows
    return rows_by(MAFFT_AUTO, sequences)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--tools", type=comma_separated, default=["auto", "fast", "mafft"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=100, help="the constants were chosen on seeds below 100")
    parser.add_argument("--identity", type=float, default=0.94)
    parser.add_argument("--indels", type=float, default=0.03, help="deletions for each substitution")
    parser.add_argument("--large", action="store_true", help="the kinds with 10,000 rows")
    args = parser.parse_args()
    print_head("kind", *args.tools)
    for name, (alphabet, length, simulate) in (LARGE if args.large else KINDS).items():
        figures: dict[str, list[tuple[float, float]]] = {tool: [] for tool in args.tools}
        for seed in range(args.first_seed, args.first_seed + args.seeds):
            gene = Gene(seed, alphabet, length, args.identity, args.indels)
            true = simulate(gene)
            gene.draw.shuffle(true)
            for tool in args.tools:
                found = [row.upper() for row in aligned(tool, [row.replace("-", "") for row in true])]
                figures[tool].append(families.pair_accuracy(found, true, families.UNKNOWN[alphabet]))
        cells = ["{:.3f} / {:.3f}".format(*np.mean(rows, axis=0)) for rows in figures.values()]
        print_row(name, *cells)
