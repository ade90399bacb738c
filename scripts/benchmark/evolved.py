"""Recall, precision, length and tree error on families that were evolved along known trees.

    python scripts/simulators evolved FOLDER --kinds protein dna --families 40
    python scripts/benchmark evolved FOLDER --tools='--mode auto,--mode fast,linsi,prank'

A tool is a peer's name, flags for `profalign align`, or `true`. Peers are slow, so their alignments are kept in FOLDER.
The tree error is the share of the true splits that FastTree misses. Each mean has its standard error.
"""

import io
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from Bio import Phylo

import profalign
from benchmark.shared.measuring import PROFALIGN, run
from benchmark.shared.peers import PEERS, PRANK
from benchmark.shared.tables import print_head, print_row
from simulators.families import write_fasta
from simulators.partial_families import pair_accuracy
from subcommands import new_parser


def splits(newick: str) -> set[frozenset[str]]:
    """Each inner branch of the unrooted tree, as the leaves on the side without the first name."""
    tree = Phylo.read(io.StringIO(newick), "newick")
    everything = frozenset(leaf.name for leaf in tree.get_terminals())
    sides = (frozenset(leaf.name for leaf in clade.get_terminals()) for clade in tree.get_nonterminals())
    return {
        everything - side if min(everything) in side else side for side in sides if 1 < len(side) < len(everything) - 1
    }


def tree_error(alignment: profalign.Alignment, true_tree: Path) -> float:
    fasta = "".join(f">{name}\n{row.upper()}\n" for name, row in zip(alignment.names, alignment.rows))
    command = ["FastTree", "-quiet", "-nosupport", *(["-lg"] if alignment.alphabet == "protein" else ["-nt", "-gtr"])]
    found = subprocess.run(command, input=fasta, text=True, capture_output=True, check=True).stdout
    true = splits(true_tree.read_text())
    return len(true - splits(found)) / len(true)


def aligned(tool: str, family: Path) -> tuple[profalign.Alignment, float]:
    """The alignment, and the CPU seconds of its whole process."""
    true, peer = profalign.read(family), (PEERS | {"prank": PRANK}).get(tool)
    if tool == "true":
        return true, 0.0
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "in.fasta")
        output = family.with_suffix(f".{tool}") if peer else Path(scratch, "out.fasta")
        seconds = output.with_name(output.name + ".seconds")
        if not seconds.exists():
            write_fasta(source, true.names, [row.replace("-", "") for row in true.rows])
            command = peer or f"{PROFALIGN} align {{in}} -o {{out}} -t 1 {tool}"
            seconds.write_text(str(run(command, source=source, out=output).cpu_seconds))
        return profalign.read(output), float(seconds.read_text())


def measure(tool: str, family: Path, with_tree: bool) -> list[float]:
    true, (found, seconds) = profalign.read(family), aligned(tool, family)
    by_name = dict(zip(found.names, found.rows))
    rows = [by_name[name] for name in true.names]
    found_length, true_length = (sum(set(column) != {"-"} for column in zip(*own)) for own in (rows, true.rows))
    error = tree_error(found, family.with_suffix(".tree")) if with_tree else np.nan
    return [*pair_accuracy(rows, true.rows), found_length / true_length, error, seconds]


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tools", type=lambda text: text.split(","), default=["--mode auto", "linsi"])
    parser.add_argument("--kinds", nargs="+", help="by default all in the folder")
    parser.add_argument("--families", type=int, help="the most of each kind")
    parser.add_argument("--trees", action="store_true", help="also run FastTree")
    options = parser.parse_args()
    by_kind: dict[str, list[Path]] = {}
    for path in sorted(options.folder.glob("*.fa"), key=lambda path: int(path.stem.rpartition("-")[2])):
        by_kind.setdefault(path.stem.rpartition("-")[0], []).append(path)
    print_head("kind", "families", "tool", "recall", "precision", "length", "tree error", "CPU seconds")
    for kind in options.kinds or sorted(by_kind):
        families = by_kind[kind][: options.families]
        for tool in options.tools:
            *figures, seconds = np.array([measure(tool, family, options.trees) for family in families]).T
            cells = [f"{own.mean():.3f} ± {own.std(ddof=len(own) > 1) / len(own) ** 0.5:.3f}" for own in figures]
            print_row(kind, len(families), tool, *cells, f"{seconds.mean():.2f}")
