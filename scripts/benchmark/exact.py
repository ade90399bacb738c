"""Measure the exact solver, and print Markdown tables.

python scripts/benchmark exact ref1 BENCHMARKS        BAliBASE 1 Reference 1: all of it, or --only NAME ...
python scripts/benchmark exact algorithms BENCHMARKS  the algorithms and heuristics side by side
python scripts/benchmark exact dna                    mean optimal costs of random DNA
"""

import argparse
import resource
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scoring_matrices import ScoringMatrix

import profalign
from benchmark.shared.measuring import timed
from benchmark.shared.tables import print_head, print_row
from subcommands import new_parser

SIDE_BY_SIDE = {  # by opening cost
    8: ("1aboA", "1tvxA", "1wit", "1ycc", "1gdoA", "1dlc"),
    0: ("1tvxA", "1ycc", "1ubi", "1csy", "1ad2"),
}
CAZENAVE = {(4, 100): 426.05, (5, 100): 721.52, (7, 50): 779.82}


def scoring(folder: Path, letters: str, matrix: Iterable[Iterable[float]], opening: int, extension: int) -> dict:
    path = folder / f"{len(letters)}.mat"
    rows = [f"{letter} " + " ".join(f"{entry:g}" for entry in row) for letter, row in zip(letters, matrix)]
    path.write_text("\n".join(["  " + " ".join(letters), *rows, ""]))
    costs = {"matrix": path, "gap_open": opening, "gap_extend": extension, "weights": "none"}
    return costs | {"threads": 1, "memory": "4G"}


def pam_costs(folder: Path, opening: int, seconds: float) -> dict[str, Any]:
    """The papers' costs, 17 minus the entry of PAM250, as scores."""
    matrix = ScoringMatrix.from_name("PAM250")
    return scoring(folder, matrix.alphabet, np.array(matrix) - 17, opening, 12) | {"time_limit": seconds}


def ref1(arguments: argparse.Namespace, folder: Path) -> None:
    problems = arguments.benchmarks / "ref1"
    names = arguments.only or sorted(path.stem for path in problems.glob("*.fasta"))
    options = pam_costs(folder, 8, arguments.seconds) | {"threads": arguments.threads}
    profalign.solve(problems / "1ton.fasta", **options)  # compiles
    print_head("problem", "size", "score", "bound", "seconds", "CPU seconds", "expanded", "peak states", "MiB")
    reports = []
    for name in names:
        result, seconds = timed(profalign.solve, problems / f"{name}.fasta", **options)
        report, letters = result.report, sum(len(row.replace("-", "")) for row in result.rows)
        reports.append(report)
        print_row(
            name,
            f"{len(result.rows)} x {letters // len(result.rows)}",
            f"{report['score']:.0f}",
            "proved" if report["optimal"] else f"{report['bound']:.0f}",
            f"{report['seconds']:.1f}",
            f"{seconds:.1f}",
            f"{report['states_expanded']:,}",
            f"{report['peak_states']:,}",
            report["peak_bytes"] >> 20,
        )
    times = np.array([report["seconds"] for report in reports if report["optimal"]])
    print(f"\n{len(times)} of {len(names)} proved: {(times < 1).sum()} within 1 s, {(times < 10).sum()} within 10 s")
    print(f"The process held at most {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MiB")


def algorithms(arguments: argparse.Namespace, folder: Path) -> None:
    pairs = {"heuristic": "pairs"}
    tables: dict[int, dict[str, Any]] = {
        8: {name: {"algorithm": name, **pairs} for name in ("iddp", "astar", "pea")}
        | {name: {"heuristic": name} for name in ("disjoint-triples", "triples", "quadruples")},
        0: {name: {"algorithm": name, **pairs} for name in ("iddp", "astar", "pea", "frontier", "bidirectional")},
    }
    for opening in arguments.opening:
        methods = tables[opening]
        options = pam_costs(folder, opening, arguments.seconds)
        for method in methods.values():  # compiles
            profalign.solve(arguments.benchmarks / "ref1" / "1aab.fasta", **options, **method)
        print(f"\nOpening cost {opening}: CPU seconds / peak states\n")
        print_head("problem", "score", *methods)
        for name in arguments.only or SIDE_BY_SIDE[opening]:
            path = arguments.benchmarks / "ref1" / f"{name}.fasta"
            runs = [timed(profalign.solve, path, **options, **method) for method in methods.values()]
            (score,) = {result.report["score"] for result, _ in runs if result.report["optimal"]}  # all must agree
            cells = [
                f"{seconds:.2f} / {result.report['peak_states']:,}" + ("" if result.report["optimal"] else " (limit)")
                for result, seconds in runs
            ]
            print_row(name, f"{score:.0f}", *cells)


def dna(arguments: argparse.Namespace, folder: Path) -> None:
    options = scoring(folder, "ACGT", np.eye(4) - 1, 0, 2)
    print_head("size", "mean cost", "Cazenave", "difference", "proved", "CPU seconds each")
    for (count, length), published in CAZENAVE.items():
        letters = np.random.default_rng(0).choice(list("ACGT"), (100, count, length))
        runs = [timed(profalign.solve, ["".join(row) for row in problem], **options) for problem in letters]
        mean = -np.mean([result.report["score"] for result, _ in runs])
        proved, seconds = sum(result.report["optimal"] for result, _ in runs), np.mean([run[1] for run in runs])
        print_row(
            f"{count} x {length}", f"{mean:.2f}", published, f"{mean / published - 1:+.2%}", proved, f"{seconds:.2f}"
        )


def main() -> None:
    tasks = {task.__name__: task for task in (ref1, algorithms, dna)}
    parser = new_parser(__doc__)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("benchmarks", type=Path, nargs="?", help="the folder that holds ref1/")
    parser.add_argument("--seconds", type=float, default=60, help="the limit for each problem")
    parser.add_argument("--only", nargs="+", help="problems of ref1, by name")
    parser.add_argument("--threads", type=int, default=2, help="for ref1; the other tasks use one")
    parser.add_argument("--opening", type=int, nargs="+", choices=SIDE_BY_SIDE, default=[8, 0], help="side by side")
    arguments = parser.parse_args()
    if arguments.benchmarks is None and arguments.task != "dna":
        parser.error("this task needs the benchmark folder")
    with tempfile.TemporaryDirectory() as folder:
        tasks[arguments.task](arguments, Path(folder))
