"""Kececioglu and Starrett's experiments, and merges of long inputs.

python scripts/benchmark merge splits BENCHMARKS/bali3 --every 4
python scripts/benchmark merge simulated
python scripts/benchmark merge long
"""

import argparse
import json
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from Bio.Align import substitution_matrices

import profalign
from benchmark.shared.measuring import PROFALIGN, run, timed
from benchmark.shared.references import read_rows
from benchmark.shared.tables import print_head, print_row
from simulators.families import simulate
from subcommands import new_parser

AMINO_ACIDS = list("ARNDCQEGHILKMFPSTWYV")
VERSIONS = {
    "BDQ": {"pruning": "both", "space": "quadratic"},
    "DQ": {"pruning": "dominance", "space": "quadratic"},
    "BQ": {"pruning": "bound", "space": "quadratic"},
    "Q": {"pruning": "none", "space": "quadratic"},
    "DL": {"pruning": "dominance", "space": "linear"},
    "BDL": {"pruning": "both", "space": "linear"},
}


def paper_scoring(scratch: Path) -> dict[str, Any]:
    """PAM250 as costs (17 minus the entry), with 8 to open a gap and 12 to extend it."""
    (scratch / "matrix").write_text(format(substitution_matrices.load("PAM250") - 17))
    return {"matrix": scratch / "matrix", "gap_open": 8, "gap_extend": 12, "weights": "none"}


def splits(args: argparse.Namespace, scratch: Path) -> None:
    """One random balanced split of each reference, cut to the paper's size, at which no pruning still ends."""
    scoring, random = paper_scoring(scratch) | {"threads": 1}, np.random.default_rng(1)
    versions, heuristics = defaultdict(list), defaultdict(list)
    for path in sorted((args.folder / "ref").iterdir())[:: args.every]:
        rows = random.permutation(read_rows(path))[: args.rows].tolist()
        halves = rows[: len(rows) // 2], rows[len(rows) // 2 :]
        best = profalign.merge(*halves, **scoring)
        if best.report["cells"] > args.cells:
            continue
        score, gaps = best.report["score"], profalign.score(best, **scoring)["gaps"]
        for name, version in VERSIONS.items():
            merged, seconds = timed(profalign.merge, *halves, **scoring, **version)
            report = merged.report
            assert report["score"] == score or not report["optimal"], f"{name} differs on {path}"
            alive = 100 * report["cells_visited"] / report["cells"]
            versions[name].append((report["optimal"], report["longest_shape_list"], report["shapes"], alive, seconds))
        for method in ("optimistic", "pessimistic"):
            merged = profalign.merge(*halves, **scoring, method=method)
            errors = [abs(merged.report[key] / score - 1) for key in ("presumed_score", "score")]
            heuristics[method].append(
                100 * np.array([*errors, abs(profalign.score(merged, **scoring)["gaps"] / gaps - 1)])
            )
    print_head("version", "proved", "longest list, mean (max)", "shapes, mean", "cells alive", "CPU seconds")
    for name, runs in versions.items():
        proved, longest, shapes, share, cpu = np.array(runs).T
        lists = f"{longest.mean():.0f} ({longest.max():.0f}) | {shapes.mean():,.0f}"
        print_row(name, f"{proved.sum():.0f} of {len(runs)}", lists, f"{share.mean():.1f}%", f"{cpu.sum():.2f}")
    print()
    print_head("heuristic", "error of presumed score, mean (max)", "of actual score", "of gap count")
    for method, found in heuristics.items():
        print_row(method, *(f"{column.mean():.2f}% ({column.max():.2f}%)" for column in np.array(found).T))


def gappy_rows(random: np.random.Generator, rows: int, columns: int) -> list[str]:
    """The paper's generator: 35% spacers, in as many gaps as 10% of the columns, of equal length to within one."""
    gaps, spacers, result = columns // 10, int(0.35 * columns), []
    for _ in range(rows):
        cells = [*random.choice(AMINO_ACIDS, columns - spacers).tolist(), ""]
        for index, slot in enumerate(random.choice(len(cells), gaps, replace=False)):
            cells[slot] = "-" * (spacers // gaps + (index < spacers % gaps)) + cells[slot]
        result.append("".join(cells))
    return result


def timed_merge(title: str, halves: list[list[str]], flags: str, scratch: Path, command: str = "merge {a} {b}") -> None:
    for name, rows in zip("ab", halves):
        (scratch / name).write_text("".join(f">{name}{k}\n{row}\n" for k, row in enumerate(rows)))
    paths = {name: scratch / name for name in ("a", "b", "out", "report", "matrix")}
    usage = run(f"{PROFALIGN} {command} -o {{out}} --report {{report}} -t 1 {flags}", **paths)
    report = json.loads(paths["report"].read_text())
    keys = "optimal", "merges_proved", "merges_proved_in_band", "longest_shape_list", "columns"
    facts = {key: report[key] for key in keys if key in report}
    print(f"{title}: {usage}, {facts}", flush=True)


def simulated(args: argparse.Namespace, scratch: Path) -> None:
    paper_scoring(scratch)
    halves = [gappy_rows(np.random.default_rng(seed), 100, 1000) for seed in (1, 2)]
    timed_merge("100 x 1,000 twice", halves, "--matrix {matrix} --gap-open 8 --gap-extend 12 --weights none", scratch)


def long(args: argparse.Namespace, scratch: Path) -> None:
    rows = simulate(40, length=args.length, seed=1, with_alignment=True).rows or []
    widths = [sum(set(column) != {"-"} for column in zip(*half)) for half in (rows[::2], rows[1::2])]
    timed_merge(f"20 rows twice, {widths} columns", [rows[::2], rows[1::2]], "", scratch)
    timed_merge("two proteins of 35,000", [simulate(2, length=35_000, seed=1).sequences], "", scratch, "align {a}")


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("experiment", choices=["splits", "simulated", "long"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--rows", type=int, default=12)
    parser.add_argument("--cells", type=int, default=60_000)
    parser.add_argument("--length", type=int, default=15_000)
    args = parser.parse_args()
    profalign.merge(["MKVLA"], ["MKLA"], space="linear", method="pessimistic")  # so that no timed run compiles
    with tempfile.TemporaryDirectory() as scratch:
        {"splits": splits, "simulated": simulated, "long": long}[args.experiment](args, Path(scratch))
