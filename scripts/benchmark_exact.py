"""Measure the exact solver and polishing, and print Markdown tables.

python scripts/benchmark_exact.py ref1 BENCHMARKS        every problem of BAliBASE 1 Reference 1
python scripts/benchmark_exact.py algorithms BENCHMARKS  the algorithms and heuristics side by side
python scripts/benchmark_exact.py dna                    mean optimal costs of random DNA
python scripts/benchmark_exact.py polish BENCHMARKS --held-out MODELS  what polishing gains and costs on bali3
"""

import argparse
import json
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scoring_matrices import ScoringMatrix

import profalign

SIDE_BY_SIDE = {  # by opening cost
    8: ("1aboA", "1tvxA", "1wit", "1ycc", "1gdoA", "1dlc"),
    0: ("1tvxA", "1ycc", "1ubi", "1csy", "1ad2"),
}
CAZENAVE = {(4, 100): 426.05, (5, 100): 721.52, (7, 50): 779.82}


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*titles: str) -> None:
    print_row(*titles)
    print_row("---", *["---:"] * (len(titles) - 1))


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


def timed(call: Any, *args: Any, **options: Any) -> tuple[Any, float]:
    started = time.process_time()
    return call(*args, **options), time.process_time() - started


def ref1(arguments: argparse.Namespace, folder: Path) -> None:
    paths = sorted((arguments.benchmarks / "ref1").glob("*.fasta"))
    options = pam_costs(folder, 8, arguments.seconds)
    profalign.solve(paths[0].with_stem("1ton"), **options)  # compiles
    print_head("problem", "size", "score", "bound", "seconds", "CPU seconds", "expanded", "peak states", "MiB")
    proved = []
    for path in (path for path in paths if not arguments.only or path.stem in arguments.only):
        result, seconds = timed(profalign.solve, path, **options)
        report, letters = result.report, sum(len(row.replace("-", "")) for row in result.rows)
        proved.append(report["optimal"])
        print_row(
            path.stem,
            f"{len(result.rows)} x {letters // len(result.rows)}",
            f"{report['score']:.0f}",
            "proved" if report["optimal"] else f"{report['bound']:.0f}",
            f"{report['seconds']:.1f}",
            f"{seconds:.1f}",
            f"{report['states_expanded']:,}",
            f"{report['peak_states']:,}",
            report["peak_bytes"] >> 20,
        )
    print(f"\n{sum(proved)} of {len(proved)} proved")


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


def polish(arguments: argparse.Namespace, _folder: Path) -> None:
    paths = sorted((arguments.benchmarks / "bali3" / "in").iterdir())
    paths = [path for path in paths if path.stat().st_size <= arguments.most_bytes][:: arguments.every]
    options: dict[str, Any] = {"threads": 1, "confidence": False}
    profalign.refine(profalign.align(paths[0], polish=True, **options), **options)  # compiles
    rows, folds = [], json.loads((arguments.held_out / "folds.json").read_text())
    for path in paths:
        reference = path.parent.with_name("ref") / path.name
        options["model"] = arguments.held_out / f"protein-{folds[f'bali3/{path.name}']['fold']}.npz"
        plain, plain_seconds = timed(profalign.align, path, polish=False, **options)
        polished, seconds = timed(profalign.align, path, polish=True, **options)
        converged = profalign.refine(plain, polish=False, **options)
        further = profalign.refine(converged, rounds=0, **options)
        stages = plain, polished, converged, further
        accuracy = [profalign.score(stage, reference=reference, objective="sp", threads=1)["Q"] for stage in stages]
        rows.append(
            [plain_seconds, seconds, *accuracy, *(stage.report["blocks_improved"] > 0 for stage in stages[1::2])]
        )
    plain_seconds, seconds, *accuracy, raised, raised_converged = np.sum(rows, axis=0)
    q = np.array(accuracy) / len(rows)
    print_head("polishing after", "families", "score raised", "mean Q before", "mean Q after", "CPU time added")
    print_row("`align`", len(rows), int(raised), f"{q[0]:.4f}", f"{q[1]:.4f}", f"{seconds / plain_seconds - 1:.0%}")
    print_row("converged refinement", len(rows), int(raised_converged), f"{q[2]:.4f}", f"{q[3]:.4f}", "")


def main() -> None:
    tasks = {task.__name__: task for task in (ref1, algorithms, dna, polish)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("benchmarks", type=Path, nargs="?", help="the folder that holds ref1/ and bali3/")
    parser.add_argument("--seconds", type=float, default=60, help="the limit for each problem")
    parser.add_argument("--only", nargs="+", help="problems of ref1, by name")
    parser.add_argument("--opening", type=int, nargs="+", choices=SIDE_BY_SIDE, default=[8, 0], help="side by side")
    parser.add_argument("--every", type=int, default=1, help="take every n-th family of bali3")
    parser.add_argument("--most-bytes", type=int, default=10**9, help="leave out larger families of bali3")
    parser.add_argument("--held-out", type=Path, metavar="DIR", help="folds.json, with protein-K.npz")
    arguments = parser.parse_args()
    if arguments.held_out is None and arguments.task == "polish":
        parser.error("polish needs --held-out: the built-in model was trained on bali3")
    if arguments.benchmarks is None and arguments.task != "dna":
        parser.error("this task needs the benchmark folder")
    with tempfile.TemporaryDirectory() as folder:
        tasks[arguments.task](arguments, Path(folder))


if __name__ == "__main__":
    main()
