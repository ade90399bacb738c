"""Genomes beside MAFFT, on one thread: time, memory and quality.

python scripts/benchmark genomes files FOLDER    real genomes, under a neutral sum of pairs
python scripts/benchmark genomes simulated       Q at 1%, 10% and 25% divergence
python scripts/benchmark genomes awkward         partial genomes, runs of N, long indels and repeats
python scripts/benchmark genomes scaling         ten times the length, and ten times the rows
python scripts/benchmark genomes add             add --keep-length, 2,000 genomes of 30 kb to one
"""

import argparse
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import profalign
from benchmark.shared.measuring import PROFALIGN, Usage, least_seconds, run
from benchmark.shared.peers import MAFFT_AUTO
from benchmark.shared.tables import print_head, print_row
from simulators.awkward_genomes import KINDS
from simulators.genomes import Evolver, Genome, neutral_score, pair_accuracy
from subcommands import comma_separated, new_parser

ALIGN = {"profalign": PROFALIGN + " align {in} -o {out} -t 1", "mafft": MAFFT_AUTO}
ADD = {
    "profalign": PROFALIGN + " add {reference} {in} --keep-length -o {out} -t 1",
    "mafft": "mafft --6merpair --keeplength --addfragments {in} {reference} > {out}",
}
# By the share of the letters that differ across the root: the substitutions for each site that lead to it.
DISTANCES = {"1%": 0.01, "10%": 0.115, "25%": 0.375}
OUTBREAK_DISTANCE = 0.002
REPEATS = 3  # of each timing in `scaling`; the least counts


def write(path: Path, genomes: Sequence[Genome]) -> Path:
    path.write_text("".join(f">{path.stem}{number}\n{genome.text}\n" for number, genome in enumerate(genomes)))
    return path


def aligned(command: str, source: Path, folder: Path) -> tuple[Usage, Sequence[str]]:
    usage = run(command, source=source, out=folder / "out.fa")
    return usage, profalign.read(folder / "out.fa").rows


def files(args: argparse.Namespace, folder: Path) -> None:
    print_head("file", "tool", "CPU seconds", "MiB", "sum of pairs")
    for source in sorted(args.folder.iterdir()):
        for tool in args.tools:
            usage, rows = aligned(ALIGN[tool], source, folder)
            print_row(source.stem, tool, f"{usage.cpu_seconds:.2f}", round(usage.mebibytes), neutral_score(rows))


def print_accuracy(
    name: str, simulate: Callable[[Evolver], list[Genome]], args: argparse.Namespace, folder: Path
) -> None:
    families = [simulate(Evolver(seed)) for seed in range(args.first_seed, args.first_seed + args.seeds)]
    cells = []
    for tool in args.tools:
        figures = []
        for genomes in families:
            _, rows = aligned(ALIGN[tool], write(folder / "in.fa", genomes), folder)
            figures.append(pair_accuracy(rows, genomes))
        cells.append("{:.5f} / {:.5f}".format(*np.mean(figures, axis=0)))
    print_row(name, *cells)


def simulated(args: argparse.Namespace, folder: Path) -> None:
    print_head("divergence", *(f"{tool}: Q / precision" for tool in args.tools))
    for name, distance in DISTANCES.items():

        def simulate(evolver: Evolver, distance: float = distance) -> list[Genome]:
            return evolver.family(evolver.fresh(args.length or 8000), args.rows or 12, distance)

        print_accuracy(name, simulate, args, folder)


def awkward(args: argparse.Namespace, folder: Path) -> None:
    print_head("kind", *(f"{tool}: Q / precision" for tool in args.tools))
    for name, simulate in KINDS.items():
        print_accuracy(name, simulate, args, folder)


def scaling(args: argparse.Namespace, folder: Path) -> None:
    """Within one process, so that start-up does not flatter the ratios."""
    print_head("rows", "length", "CPU seconds", "times the first")
    rows, length, seconds = args.rows or 30, args.length or 10_000, []
    for size in ((rows, length), (rows, 10 * length), (10 * rows, length)):
        evolver = Evolver(args.first_seed)
        sequences = [genome.text for genome in evolver.family(evolver.fresh(size[1]), size[0], DISTANCES["1%"])]
        least = least_seconds(REPEATS, profalign.align, sequences, threads=1)
        seconds.append(least)
        print_row(*size, f"{least:.2f}", f"{least / seconds[0]:.1f}")


def add(args: argparse.Namespace, folder: Path) -> None:
    print_head("tool", "CPU seconds", "MiB")
    evolver = Evolver(args.first_seed)
    root = evolver.fresh(args.length or 30_000)
    reference = write(folder / "reference.fa", [root])
    source = write(folder / "new.fa", evolver.family(root, args.rows or 2000, OUTBREAK_DISTANCE))
    for tool in args.tools:
        usage = run(ADD[tool], source=source, reference=reference, out=folder / "out.fa")
        print_row(tool, f"{usage.cpu_seconds:.1f}", round(usage.mebibytes))


def main() -> None:
    jobs = {job.__name__: job for job in (files, simulated, awkward, scaling, add)}
    parser = new_parser(__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("folder", type=Path, nargs="?", help="of FASTA files, for `files`")
    parser.add_argument("--tools", type=comma_separated, default=list(ALIGN))
    parser.add_argument("--rows", type=int)
    parser.add_argument("--length", type=int)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--first-seed", type=int, default=200, help="the scores were chosen on seeds below 200")
    args = parser.parse_args()
    if args.job == "files" and args.folder is None:
        parser.error("files: name a folder")
    with tempfile.TemporaryDirectory() as folder:
        jobs[args.job](args, Path(folder))
