"""Held-out accuracy and CPU time on the RNA and DNA sets, beside the peers.

    python scripts/benchmark nucleotides BENCHMARKS/rfam BENCHMARKS/rrna --held-out MODELS

MODELS has rna-folds.json with rna-K.npz, and for coding sets folds.json with dna-K.npz. A family is aligned with the
model of the kind that the built-in choice would take, trained without the family's fold.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

import profalign
from benchmark.shared.measuring import accuracy, run, timed
from benchmark.shared.peers import GINSI, PEERS
from benchmark.shared.references import read_rows
from benchmark.shared.tables import print_head, print_row
from profalign.core.family import Family
from profalign.model.context import built_in_name
from subcommands import comma_separated, new_parser


def held_out_model(source: Path, models: Path) -> Path | None:
    """None for the built-in model, where that was trained on no family of this set."""
    kind = built_in_name(Family.of(read_rows(source), "dna").in_standard_order()[0])
    folds = json.loads((models / ("rna-folds.json" if kind == "rna" else "folds.json")).read_text())
    entry = folds.get(f"{source.parts[-3]}/{source.name}")
    return models / f"{kind}-{entry['fold']}.npz" if entry else None


def measure(tool: str, source: Path, models: Path) -> tuple[float, float, float]:
    """Q, TC and CPU seconds. Ours are those of the library call, and a peer's those of its process."""
    reference = source.parents[1] / "ref" / source.name
    if command := (PEERS | {"ginsi": GINSI}).get(tool):
        with tempfile.TemporaryDirectory() as scratch:
            usage = run(command, source=source, out=Path(scratch, "out.fasta"))
            return *accuracy(profalign.read(Path(scratch, "out.fasta")), reference), usage.cpu_seconds
    options = {"model": held_out_model(source, models), "relatedness": "auto", "confidence": False, "threads": 1}
    result, seconds = timed(profalign.align, source, mode=tool, **options)
    return *accuracy(result, reference), seconds


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="folders with in/ and ref/")
    parser.add_argument("--held-out", type=Path, required=True, metavar="MODELS")
    parser.add_argument("--tools", type=comma_separated, default=["auto", "accurate", "ginsi", "muscle"])
    parser.add_argument("--every", type=int, default=1, help="take every n-th family")
    args = parser.parse_args()
    print_head("set", "families", "tool", "Q", "TC", "CPU seconds")
    for folder in args.sets:
        sources = sorted((folder / "in").iterdir())[:: args.every]
        for tool in args.tools:
            q, tc, seconds = np.array([measure(tool, source, args.held_out) for source in sources]).T
            figures = f"{q.mean():.4f} | {tc.mean():.4f} | {seconds.sum():.1f}"
            print_row(folder.name, len(sources), tool, figures)
