"""Accuracy, time and peak memory of profalign and the installed peers, side by side, on one thread.

    python scripts/benchmark accuracy BENCHMARKS/bali3 --tools='famsa,mafft,--mode fast' --held-out MODELS

A tool is a peer's name, or flags for `profalign align`. Without --held-out the built-in model is used, which was
trained on these sets, so that its accuracy on them means nothing.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

import profalign
from benchmark.shared.cases import Case, add_selection_flags, select
from benchmark.shared.measuring import PROFALIGN, accuracy, run
from benchmark.shared.peers import PEERS, installed_peers
from benchmark.shared.tables import print_head, print_row
from subcommands import comma_separated, new_parser


def measure(tool: str, case: Case) -> dict[str, float]:
    command = PEERS.get(tool) or f"{PROFALIGN} align {{in}} -o {{out}} -t 1 {tool}{case.flags()}"
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "out.fasta")
        usage = run(command, source=case.source, out=output)
        q, tc = accuracy(profalign.read(output), case.reference)
    return {"Q": q, "TC": tc, **usage._asdict()}


def main() -> None:
    parser = new_parser(__doc__)
    add_selection_flags(parser)
    parser.add_argument("--tools", type=comma_separated, help="separated by commas; write --tools=...")
    parser.add_argument("--keep", type=Path, help="a JSON file of each family's figures; those in it are not run again")
    args = parser.parse_args()
    tools = args.tools or ["--mode auto", *installed_peers()]
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    profalign.align(["MKVLA", "MKLA", "MRVLAG"])  # so that no timed run compiles
    print_head("set", "families", "tool", "Q", "TC", "seconds", "CPU seconds", "peak MiB")
    for folder in args.sets:
        results: dict[str, list[dict[str, float]]] = {tool: [] for tool in tools}
        for case in select(folder, args):
            for tool in tools:
                key = f"{folder.name}/{case.source.name}/{tool}"
                results[tool].append(kept.get(key) or kept.setdefault(key, measure(tool, case)))
            if args.keep:
                args.keep.write_text(json.dumps(kept))
        for tool, rows in results.items():
            q, tc, seconds, cpu, memory = np.array([list(row.values()) for row in rows]).T
            figures = f"{q.mean():.3f} | {tc.mean():.3f} | {seconds.sum():.1f} | {cpu.sum():.1f} | {memory.max():.0f}"
            print_row(folder.name, len(rows), tool, figures)
