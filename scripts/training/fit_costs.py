"""Fit the four gap costs of an objective for exact counts, by coordinate search on mean Q and TC.

python scripts/training fit_costs BENCHMARKS/sabre BENCHMARKS/balifam100 --objective sp --held-out MODELS --folds 0 2

It starts from the present defaults, and prints values for `profalign/scoring/defaults.py`. Each set counts equally.
The DNA references are all coding and remote, so fit DNA with --simulated-dna, which adds a set of non-coding families.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import profalign
from benchmark.shared.cases import Case, add_selection_flags, select
from benchmark.shared.measuring import accuracy
from simulators.families import simulate, write_fasta
from subcommands import new_parser

COSTS = ("gap_open", "gap_extend", "terminal_open", "terminal_extend")
LEAST_GAIN = 0.001  # smaller differences are noise


def mean_accuracy(sets: list[list[Case]], options: dict[str, Any]) -> float:
    def of(case: Case) -> tuple[float, float]:
        return accuracy(profalign.align(case.source, **case.options, **options), case.reference)

    return float(np.mean([np.mean([of(case) for case in cases]) for cases in sets]))


def simulated_dna(folder: Path) -> list[Case]:
    cases = []
    for seed in range(24):
        divergence, indel_rate = (0.15, 0.3, 0.5)[seed % 3], (0.04, 0.12)[seed % 2]
        family = simulate(
            12, 400, alphabet="dna", divergence=divergence, indel_rate=indel_rate, seed=seed, with_alignment=True
        )
        cases.append(Case(folder / f"{seed}.in", folder / f"{seed}.ref", {}))
        write_fasta(cases[-1].source, family.names, family.sequences)
        write_fasta(cases[-1].reference, family.names, family.rows or [])
    return cases


def main() -> None:
    parser = new_parser(__doc__)
    add_selection_flags(parser)
    parser.add_argument("--objective", default="sp")
    parser.add_argument("--matrix")
    parser.add_argument("--factors", type=float, nargs="+", default=[1.6, 1.25], help="the step of each pass")
    parser.add_argument("--simulated-dna", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        simulated = [simulated_dna(Path(scratch))] if args.simulated_dna else []
        fit([*(select(folder, args) for folder in args.sets), *simulated], args)


def fit(sets: list[list[Case]], args: argparse.Namespace) -> None:
    fixed = {
        "objective": args.objective,
        "matrix": args.matrix,
        "rounds": 0,
        "polish": False,
        "confidence": False,
        "threads": 1,
    }
    defaults = profalign.align(sets[0][0].source, **fixed).report["parameters"]
    costs = {name: defaults[name] for name in COSTS}
    best = mean_accuracy(sets, fixed | costs)
    print(f"{best:.4f} {costs}", flush=True)
    for factor in args.factors:
        for name in COSTS:
            before = costs[name]
            for step in (1 / factor, factor):
                while costs[name] == before or (costs[name] > before) == (step > 1):
                    trial = costs | {name: round(costs[name] * step, 3)}
                    if trial["terminal_extend"] > trial["gap_extend"]:  # that would tear fragments apart
                        break
                    if (value := mean_accuracy(sets, fixed | trial)) < best + LEAST_GAIN:
                        break
                    best, costs = value, trial
                    print(f"{best:.4f} {costs}", flush=True)
