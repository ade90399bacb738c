"""Fit the four gap costs of an objective for exact counts, by coordinate search on mean Q and TC.

    python scripts/fit_costs.py BENCHMARKS/sabre BENCHMARKS/balifam100 --objective sp --held-out MODELS --folds 0 2

It starts from the present defaults, and prints values for `profalign/scoring/defaults.py`. Each set counts equally.
"""

import argparse
from typing import Any

import numpy as np
from measuring import Case, accuracy, add_selection_flags, select

import profalign

COSTS = ("gap_open", "gap_extend", "terminal_open", "terminal_extend")
LEAST_GAIN = 0.001  # smaller differences are noise


def mean_accuracy(sets: list[list[Case]], options: dict[str, Any]) -> float:
    def of(case: Case) -> tuple[float, float]:
        return accuracy(profalign.align(case.source, **case.options, **options), case.reference)

    return float(np.mean([np.mean([of(case) for case in cases]) for cases in sets]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_selection_flags(parser)
    parser.add_argument("--objective", default="sp")
    parser.add_argument("--matrix")
    parser.add_argument("--factors", type=float, nargs="+", default=[1.6, 1.25], help="the step of each pass")
    args = parser.parse_args()
    sets = [select(folder, args) for folder in args.sets]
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
                    if (value := mean_accuracy(sets, fixed | trial)) < best + LEAST_GAIN:
                        break
                    best, costs = value, trial
                    print(f"{best:.4f} {costs}", flush=True)


if __name__ == "__main__":
    main()
