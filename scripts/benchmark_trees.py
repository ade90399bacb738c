"""How close FastTree comes to the true tree of simulated families, on the alignments of profalign and its peers.

    python scripts/benchmark_trees.py --families 10

Needs FastTree and mafft on the PATH, and pyfamsa. Prints the mean normalised Robinson-Foulds distance (0 is the true
tree), and each aligner's paired difference from profalign with its standard error.
"""

import argparse
import io
import statistics
import subprocess
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from Bio import Phylo
from simulate import Family, simulate, write_fasta

import profalign

SETTINGS = {  # divergence, indels for each substitution
    "moderate": (0.75, 0.03),
    "remote": (1.5, 0.03),
    "remote, gappy": (1.5, 0.08),
}


def with_profalign(family: Family) -> list[str]:
    return profalign.align(family.sequences, threads=1).rows


def with_mafft(family: Family) -> list[str]:
    with TemporaryDirectory() as folder:
        write_fasta(Path(folder, "in.fasta"), family.names, family.sequences)
        output = subprocess.check_output(["mafft", "--quiet", "--anysymbol", "in.fasta"], cwd=folder, text=True)
    return profalign.read(io.StringIO(output)).rows


def with_famsa(family: Family) -> list[str]:
    import pyfamsa

    sequences = [pyfamsa.Sequence(name.encode(), text.encode()) for name, text in zip(family.names, family.sequences)]
    rows = {row.id.decode(): row.sequence.decode() for row in pyfamsa.Aligner(threads=1).align(sequences)}
    return [rows[name] for name in family.names]


ALIGNERS: dict[str, Callable[[Family], list[str]]] = {
    "profalign": with_profalign,
    "MAFFT": with_mafft,
    "FAMSA": with_famsa,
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


def table_row(label: str, results: list[dict[str, float]]) -> str:
    cells = []
    for name in ALIGNERS:
        cell = f"{statistics.mean(result[name] for result in results):.3f}"
        if name != "profalign" and len(results) > 1:
            gaps = [result[name] - result["profalign"] for result in results]
            cell += f" ({statistics.mean(gaps):+.3f} ± {statistics.stdev(gaps) / len(gaps) ** 0.5:.3f})"
        cells.append(cell)
    return f"| {label} | {len(results)} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--families", type=int, default=10, help="for each setting")
    parser.add_argument("--sequences", type=int, default=30)
    parser.add_argument("--length", type=int, default=200)
    options = parser.parse_args()
    print(f"| setting | families | {' | '.join(ALIGNERS)} |\n" + "| --- " * (len(ALIGNERS) + 2) + "|")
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
        print(table_row(label, results), flush=True)
        everything += results
    print(table_row("all", everything))


if __name__ == "__main__":
    main()
