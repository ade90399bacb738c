"""Start-up, small families beside MAFFT, and peak memory: whole processes on one thread, with an empty cache.

    python scripts/benchmark startup BENCHMARKS/sabre --every 2

Run it with the Python of an ordinary install, whose kernels are built and whose bytecode is compiled.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmark.shared.measuring import Usage, median, run, total
from benchmark.shared.tables import print_head, print_row
from subcommands import new_parser

FOUR_SEQUENCES = ("MKVLAEGHWDEKLMNPQRSTVW", "MRLSEGHWDEKLMNPRSTVW", "KVLGGGHWEKLMNPQRSTW", "MKVLAEGHWEKLMQRSTVW")
PROGRAM = Path(sys.executable).with_name("profalign")
ALIGN = f"{shlex.quote(str(PROGRAM))} align {{in}} -t 1"
NUMPY = f"{shlex.quote(sys.executable)} -c 'import numpy'"
MAFFT = "mafft --auto --anysymbol {in}"


def show(name: str, usage: Usage) -> None:
    print_row(name, f"{usage.seconds:.3f}", f"{usage.cpu_seconds:.3f}", f"{usage.mebibytes:.0f}")


def compare(ours: Usage, theirs: Usage, our_name: str, their_name: str) -> None:
    show(our_name, ours)
    show(their_name, theirs)
    print_row("ratio", f"{ours.seconds / theirs.seconds:.2f}", f"{ours.cpu_seconds / theirs.cpu_seconds:.2f}", "")


def in_turn(peer: str, sources: list[Path]) -> tuple[list[Usage], list[Usage]]:
    """Both programs meet the same changes in the machine's load."""
    pairs = [(run(ALIGN, source=source), run(peer, source=source)) for source in sources]
    return [ours for ours, _ in pairs], [theirs for _, theirs in pairs]


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("families", type=Path, help="a folder with in/")
    parser.add_argument("--every", type=int, default=1, help="take every n-th family")
    parser.add_argument("--repeats", type=int, default=20, help="runs on the four sequences")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"PROFALIGN_CACHE": f"{scratch}/cache", "OPENBLAS_NUM_THREADS": "1"}
        four = Path(scratch, "four.fasta")
        four.write_text("".join(f">s{number}\n{sequence}\n" for number, sequence in enumerate(FOUR_SEQUENCES)))
        print_head("run", "seconds", "CPU seconds", "peak MiB")
        show("four sequences, first run", run(ALIGN, source=four))
        ours, numpy = in_turn(NUMPY, [four] * args.repeats)
        compare(median(ours), median(numpy), f"four sequences, median of {args.repeats}", "`import numpy`")
        families = sorted((args.families / "in").iterdir())[:: args.every]
        ours, mafft = in_turn(MAFFT, families)
        compare(total(ours), total(mafft), f"{len(families)} families, a process each", "`mafft --auto`")
        print("\n" + subprocess.check_output([PROGRAM, "--version"], text=True), end="")
