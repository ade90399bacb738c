"""How close FastTree comes to the true tree of simulated families, on the alignments of profalign and its peers.

    python scripts/benchmark trees --families 10

Needs FastTree and mafft on the PATH, and pyfamsa. Prints the mean normalised Robinson-Foulds distance (0 is the true
tree), and each aligner's paired difference from profalign with its standard error.
"""

import io
import statistics
import subprocess
from collections.abc import Callable

from Bio import Phylo

import profalign
from benchmark.shared.peers import PEERS, rows_by
from benchmark.shared.tables import print_head, print_row
from simulators.families import Family, simulate
from subcommands import new_parser

SETTINGS = {  # divergence, indels for each substitution
    "moderate": (0.75, 0.03),
    "remote": (1.5, 0.03),
    "remote, gappy": (1.5, 0.08),
}


def with_profalign(family: Family) -> list[str]:
    return profalign.align(family.sequences, threads=1).rows


ALIGNERS: dict[str, Callable[[Family], list[str]]] = {
    "profalign": with_profalign,
    "MAFFT": lambda family: rows_by(PEERS["mafft"], family.sequences),
    "FAMSA": lambda family: rows_by(PEERS["famsa"], family.sequences),
    "true alignment": lambda family: family.rows or [],
}


def fasttree(names: list[str], rows: list[str]) -> str:
    fasta = "".join(f">{name}\n{row}\n" for name, row in zip(names, rows))
    command = ["FastTree", "-quiet", "-nosupport"]
    return subprocess.run(command, input=fasta, text=True, capture_output=True, check=True).stdout


def splits(newick: str) -> set[frozenset[str]]:
    """Each inner branch of the unrooted tree, as the leaves on the side without the first name."""
    tree = Phylo.read(io.StringIO(newick), "newick")
    everything = frozenset(leaf.name for leaf in tree.get_terminals())
    sides = (frozenset(leaf.name for leaf in clade.get_terminals()) for clade in tree.get_nonterminals())
    return {
        everything - side if min(everything) in side else side for side in sides if 1 < len(side) < len(everything) - 1
    }


def robinson_foulds(one: str, other: str) -> float:
    a, b = splits(one), splits(other)
    return len(a ^ b) / (len(a) + len(b))


def distances(family: Family) -> dict[str, float]:
    return {
        name: robinson_foulds(family.tree, fasttree(family.names, align(family))) for name, align in ALIGNERS.items()
    }


def print_distances(label: str, results: list[dict[str, float]]) -> None:
    cells = []
    for name in ALIGNERS:
        cell = f"{statistics.mean(result[name] for result in results):.3f}"
        if name != "profalign" and len(results) > 1:
            gaps = [result[name] - result["profalign"] for result in results]
            cell += f" ({statistics.mean(gaps):+.3f} ± {statistics.stdev(gaps) / len(gaps) ** 0.5:.3f})"
        cells.append(cell)
    print_row(label, len(results), *cells)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--families", type=int, default=10, help="for each setting")
    parser.add_argument("--sequences", type=int, default=30)
    parser.add_argument("--length", type=int, default=200)
    options = parser.parse_args()
    print_head("setting", "families", *ALIGNERS)
    everything: list[dict[str, float]] = []
    for label, (divergence, indel_rate) in SETTINGS.items():
        families = (
            simulate(
                options.sequences,
                options.length,
                divergence=divergence,
                indel_rate=indel_rate,
                seed=seed,
                with_alignment=True,
            )
            for seed in range(len(everything), len(everything) + options.families)
        )
        results = list(map(distances, families))
        print_distances(label, results)
        everything += results
    print_distances("all", everything)
