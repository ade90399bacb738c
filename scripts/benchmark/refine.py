"""What `refine` makes of other aligners' output, beside aligning afresh; and what refinement and polishing add.

    python scripts/benchmark refine refine BENCHMARKS/bali3 --held-out MODELS --keep FOLDER
    python scripts/benchmark refine stages BENCHMARKS/sabre --held-out MODELS

Times are CPU seconds of the library calls on one thread, without start-up.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import profalign
from benchmark.shared.cases import Case, add_selection_flags, select
from benchmark.shared.measuring import accuracy, run, timed
from benchmark.shared.peers import PEERS
from benchmark.shared.tables import print_head, print_row
from subcommands import new_parser

STAGES: dict[str, dict[str, Any]] = {
    "neither": {"rounds": 0, "polish": False},
    "a round of refinement": {"rounds": 1, "polish": False},
    "polishing": {"rounds": 0, "polish": True},
}


def measured(call: Callable[..., profalign.Alignment], source: Path, case: Case, **options: Any) -> list[float]:
    """Q, TC, CPU seconds, and the share of letter pairs kept."""
    result, seconds = timed(call, source, threads=1, **{"relatedness": "auto"} | case.options | options)
    return [*accuracy(result, case.reference), seconds, result.report.get("pairs_kept", np.nan)]


def refine(folder: Path, args: argparse.Namespace) -> None:
    cases = select(folder, args)
    afresh = np.array([measured(profalign.align, case.source, case, mode="accurate") for case in cases])
    for peer in args.peers:
        given, refined = np.zeros((len(cases), 2)), np.zeros_like(afresh)
        for number, case in enumerate(cases):
            path = args.keep / peer / folder.name / case.source.name
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                run(PEERS[peer], source=case.source, out=path)
            given[number] = accuracy(profalign.read(path), case.reference)
            refined[number] = measured(profalign.refine, path, case)
        accuracies = " | ".join(f"{q:.3f} / {tc:.3f}" for q, tc, *_ in (x.mean(0) for x in (given, refined, afresh)))
        times = f"{refined[:, 2].sum() / afresh[:, 2].sum():.2f} ({(refined[:, 2] / afresh[:, 2]).max():.2f})"
        print_row(f"`{folder.name}`", len(cases), peer, accuracies, times, f"{refined[:, 3].mean():.0%}")


def stages(folder: Path, args: argparse.Namespace) -> None:
    cases = select(folder, args)
    runs = {
        name: np.array([measured(profalign.align, case.source, case, mode=args.mode, **options) for case in cases])
        for name, options in STAGES.items()
        if not (args.polishing_only and options["rounds"])
    }
    plain = runs.pop("neither")
    for name, figures in runs.items():
        change = figures - plain
        errors = change.std(axis=0, ddof=1) / np.sqrt(len(cases))
        gains = " | ".join(f"{change[:, k].mean():+.4f} ± {errors[k]:.4f}" for k in (0, 1))
        before = f"{plain[:, 0].mean():.3f} / {plain[:, 1].mean():.3f}"
        added = change[:, 2].sum() / plain[:, 2].sum()
        print_row(f"`{folder.name}`", len(cases), before, name, gains, f"{added:.0%}")


TITLES = {
    refine: ("set", "families", "from", "given", "refined", "afresh", "time over afresh (most)", "pairs kept"),
    stages: ("set", "families", "Q / TC without", "stage", "gain in Q", "gain in TC", "time added"),
}


def main() -> None:
    tasks = {task.__name__: task for task in TITLES}
    parser = new_parser(__doc__)
    parser.add_argument("task", choices=tasks)
    add_selection_flags(parser)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=["mafft", "clustalo"])
    parser.add_argument("--keep", type=Path, help="a folder for the peers' alignments; those in it are not made again")
    parser.add_argument("--mode", default="auto", help="for stages")
    parser.add_argument("--polishing-only", action="store_true", help="for stages, where a round would take too long")
    args = parser.parse_args()
    task = tasks[args.task]
    warm_up = select(args.sets[0], args)[0]
    profalign.align(warm_up.source, mode="accurate", threads=1, **warm_up.options)  # so that no timed call imports
    print_head(*TITLES[task])
    with tempfile.TemporaryDirectory() as scratch:
        args.keep = args.keep or Path(scratch)
        for folder in args.sets:
            task(folder, args)
