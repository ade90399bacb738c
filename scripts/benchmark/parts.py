"""Accuracy of profalign's variants, through the library in one process, so that no time goes on starting up.

python scripts/benchmark parts BENCHMARKS/sabre --held-out MODELS --variants fast accurate
"""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np

import profalign
from benchmark.shared.cases import Case, add_selection_flags, select
from benchmark.shared.measuring import accuracy, timed
from benchmark.shared.tables import print_head, print_row
from subcommands import new_parser

BARE = {"rounds": 0, "polish": False}
VARIANTS: dict[str, dict[str, Any]] = {
    "sp-optimistic": {"objective": "sp", "method": "optimistic", **BARE},
    "sp": {"objective": "sp", **BARE},
    "fast-optimistic": {"mode": "fast", "method": "optimistic"},
    "fast-pessimistic": {"mode": "fast", "method": "pessimistic"},
    "fast-unweighted": {"mode": "fast", "weights": "none"},
    "fast": {"mode": "fast"},
    "fast-refined": {"mode": "fast", "rounds": 1},
    "accurate-optimistic": {"mode": "accurate", "method": "optimistic", **BARE},
    "accurate-bare": {"mode": "accurate", **BARE},
    "accurate": {"mode": "accurate"},
    "auto": {},
}
CONFIDENCE_BINS = (0, 0.3, 0.5, 0.7, 0.9, 1.01)


def judged_columns(result: profalign.Alignment, reference: Path) -> list[tuple[float, bool]]:
    """For each column with two or more of the reference's upper-case letters: its confidence, and if they agree."""
    rows = {name.split()[0]: row for name, row in zip(result.names, result.rows)}
    truth, homes = profalign.read(reference), dict[int, list[int]]()
    for name, true_row in zip(truth.names, truth.rows):
        columns = (k for k, letter in enumerate(rows[name.split()[0]]) if letter != "-")
        for column, (home, letter) in zip(columns, (cell for cell in enumerate(true_row) if cell[1] != "-")):
            if letter.isupper():
                homes.setdefault(column, []).append(home)
    confidence = result.column_confidence or []
    return [(confidence[k], len(set(found)) == 1) for k, found in homes.items() if len(found) > 1]


def print_calibration(families: list[list[tuple[float, bool]]]) -> None:
    confidence, right = np.array([column for family in families for column in family]).T
    for low, high in itertools.pairwise(CONFIDENCE_BINS):
        chosen = (confidence >= low) & (confidence < high)
        print(f"confidence {low} to {min(high, 1)}: {chosen.sum()} columns, {right[chosen].mean():.3f} right")
    halves = [
        np.array_split([is_right for _, is_right in sorted(f, key=lambda c: c[0])], 2) for f in families if len(f) > 1
    ]
    low, high = np.mean([[half.mean() for half in pair] for pair in halves], axis=0)
    print(f"within a family: the more confident half is {high:.3f} right, the other {low:.3f}")


def measure(case: Case, variant: str, calibration: list[list[tuple[float, bool]]] | None) -> list[float]:
    result, seconds = timed(
        profalign.align, case.source, threads=1, confidence=calibration is not None, **case.options, **VARIANTS[variant]
    )
    if calibration is not None:
        calibration.append(judged_columns(result, case.reference))
    return [*accuracy(result, case.reference), seconds, result.report["merges"], result.report["merges_proved"]]


def main() -> None:
    parser = new_parser(__doc__)
    add_selection_flags(parser)
    parser.add_argument("--variants", nargs="+", choices=list(VARIANTS), default=list(VARIANTS))
    parser.add_argument("--calibration", action="store_true", help="also compare confidence with the references")
    parser.add_argument("--rows", type=Path, help="append each family's figures to this file, as lines of JSON")
    args = parser.parse_args()
    profalign.align(["MKVLA", "MKLA", "MRVLAG"], rounds=1)  # loads the kernels
    calibration: list[list[tuple[float, bool]]] | None = [] if args.calibration else None
    print_head("set", "families", "variant", "Q", "TC", "CPU seconds", "merges proved")
    for folder in args.sets:
        cases = select(folder, args)
        for variant in args.variants:
            rows = [measure(case, variant, calibration) for case in cases]
            q, tc, seconds, merges, proved = np.sum(rows, axis=0)
            figures = f"{q / len(rows):.3f} | {tc / len(rows):.3f} | {seconds:.1f} | {proved:.0f} of {merges:.0f}"
            print_row(folder.name, len(rows), variant, figures)
            if args.rows:
                with args.rows.open("a") as file:
                    for case, row in zip(cases, rows):
                        print(json.dumps([folder.name, case.source.name, variant, *row]), file=file)
    if calibration:
        print_calibration(calibration)
