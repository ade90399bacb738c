"""Recall against precision: `--min-probability`, trimming our own output, and MAFFT's levels of unaligning.

    python scripts/benchmark curve BENCHMARKS/sabre --held-out MODELS --evolved FOLDER --picture curve.png

In a structural reference a pair counts if one of its letters is in a trusted column; no other can be judged.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import profalign
from benchmark.shared.cases import add_selection_flags, select
from benchmark.shared.peers import rows_by, unaligning_mafft
from benchmark.shared.tables import print_head, print_row
from subcommands import new_parser

LEVELS = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9)
Family = tuple[list[str], dict[str, Any]]  # the true rows, and options for profalign


def places(rows: Sequence[str]) -> np.ndarray:
    return np.array([column for row in rows for column, letter in enumerate(row) if letter not in "-."], np.int64)


def pair_count(columns: np.ndarray) -> int:
    sizes = np.unique(columns, return_counts=True)[1]
    return int((sizes * (sizes - 1)).sum()) // 2


def counts(found: np.ndarray, true: list[str]) -> tuple[int, int, int]:
    """The trusted pairs that are found, all trusted pairs, and the found pairs that can be judged."""
    is_trusted = np.array([letter.isupper() for row in true for letter in row if letter not in "-."])
    right = pair_count((found << 32 | places(true))[is_trusted])
    return right, pair_count(places(true)[is_trusted]), pair_count(found) - pair_count(found[~is_trusted])


def by_probability(sequences: list[str], options: dict[str, Any]) -> list[np.ndarray]:
    calls = (profalign.align(sequences, min_probability=level, confidence=False, **options) for level in LEVELS)
    return [places(result.rows) for result in calls]


def by_trimming(sequences: list[str], options: dict[str, Any]) -> list[np.ndarray]:
    result = profalign.align(sequences, confidence=True, **options)
    columns = places(result.rows)
    confidence, apart = np.array(result.column_confidence)[columns], result.columns + np.arange(len(columns))
    return [np.where(confidence >= level, columns, apart) for level in LEVELS]


def by_mafft(sequences: list[str], _: dict[str, Any]) -> list[np.ndarray]:
    return [places(rows_by(unaligning_mafft(level), sequences)) for level in LEVELS[:-1]]


METHODS: dict[str, Callable[[list[str], dict[str, Any]], list[np.ndarray]]] = {
    "--min-probability": by_probability,
    "--trim": by_trimming,
    "MAFFT --unalignlevel": by_mafft,
}


def curve(method: str, families: list[Family]) -> np.ndarray:
    """[levels, 2]. Each family weighs the same: recall is a mean, and precision a ratio of means."""
    shares = []
    for true, options in families:
        sequences = [row.replace("-", "").replace(".", "").upper() for row in true]
        right, trusted, judged = np.array([counts(found, true) for found in METHODS[method](sequences, options)]).T
        shares.append([right / trusted, judged / trusted])
    recall, judged = np.mean(shares, axis=0)
    return np.column_stack([recall, recall / judged])


def draw(curves: dict[str, dict[str, np.ndarray]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4 * len(curves), 3.4), layout="constrained")
    for axes, (name, by_method) in zip(figure.subplots(1, len(curves), squeeze=False)[0], curves.items()):
        for method, points in by_method.items():
            axes.plot(*points.T, marker="o", label=method)
        axes.set(title=name, xlabel="recall", ylabel="precision")
    figure.axes[0].legend()
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = new_parser(__doc__)
    add_selection_flags(parser)
    parser.add_argument("--evolved", type=Path, help="a folder from `simulators evolved`")
    parser.add_argument("--families", type=int, default=6, help="of those")
    parser.add_argument("--picture", type=Path)
    options = parser.parse_args()
    sets = {
        folder.name: [(profalign.read(case.reference).rows, case.options) for case in select(folder, options)]
        for folder in options.sets
    }
    if options.evolved:
        paths = sorted(options.evolved.glob("*.fa"), key=lambda path: path.stem.rpartition("-")[2])[: options.families]
        sets["evolved"] = [(profalign.read(path).rows, {}) for path in paths]
    curves = {name: {method: curve(method, families) for method in METHODS} for name, families in sets.items()}
    print_head("set", "method", *map(str, LEVELS))
    for name, by_method in curves.items():
        for method, points in by_method.items():
            print_row(name, method, *(f"{recall:.3f} / {precision:.3f}" for recall, precision in points))
    if options.picture:
        draw(curves, options.picture)
