"""Accuracy, time and peak memory of profalign and the installed peers, side by side, on one thread.

    python scripts/benchmark.py BENCHMARKS/bali3 --tools='famsa,mafft,--mode fast' --held-out MODELS

A tool is a peer's name, or flags for `profalign align`. Without --held-out the built-in model is used, which was
trained on these sets, so that its accuracy on them means nothing.
"""

import argparse
import importlib.util
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
from measuring import PEERS, PROFALIGN, Case, accuracy, add_selection_flags, run, select

import profalign


def installed_peers() -> list[str]:
    commands = {name: shutil.which(command.split()[0]) for name, command in PEERS.items()}
    return [name for name in PEERS if (importlib.util.find_spec("pyfamsa") if name == "famsa" else commands[name])]


def measure(tool: str, case: Case) -> dict[str, float]:
    command = PEERS.get(tool) or f"{PROFALIGN} align {{in}} -o {{out}} -t 1 {tool}{case.flags()}"
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "out.fasta")
        usage = run(command, source=case.source, out=output)
        q, tc = accuracy(profalign.read(output), case.reference)
    return {"Q": q, "TC": tc, **usage._asdict()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_selection_flags(parser)
    parser.add_argument("--tools", type=lambda text: text.split(","), help="separated by commas; write --tools=...")
    parser.add_argument("--keep", type=Path, help="a JSON file of each family's figures; those in it are not run again")
    args = parser.parse_args()
    tools = args.tools or ["--mode auto", *installed_peers()]
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    profalign.align(["MKVLA", "MKLA", "MRVLAG"])  # so that no timed run compiles
    print("| set | families | tool | Q | TC | seconds | CPU seconds | peak MiB |\n|" + " --- |" * 8)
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
            print(f"| {folder.name} | {len(rows)} | {tool} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
