"""Time, memory and accuracy as a simulated family grows: `--mode fast` to A3M, and FAMSA if it is asked for.

    python scripts/benchmark growth --sizes 100000 1000000

Accuracy is that of a sample of the rows against the truth. A3M leaves inserted letters unaligned: they count as wrong.
FAMSA writes only that sample, since all its rows would fill the disk.
"""

import tempfile
from pathlib import Path

import profalign
from benchmark.shared.measuring import PROFALIGN, accuracy, run
from benchmark.shared.peers import PEERS
from simulators.families import write_fasta
from simulators.huge import simulate_huge
from subcommands import new_parser

SAMPLE = 200


def write_family(source: Path, truth: Path, size: int, length: int, indel_rate: float) -> None:
    """The first rows are a fair sample, since each drew its parent at random."""
    rows = [row.tobytes().decode() for row in simulate_huge(size, length, indel_rate=indel_rate)]
    names = [f"s{number}" for number in range(size)]
    write_fasta(source, names, [row.replace("-", "").upper() for row in rows])
    write_fasta(truth, names[:SAMPLE], rows[:SAMPLE])


def first_rows(output: Path) -> profalign.Alignment:
    sample, records = output.with_stem("sample"), 0
    with output.open() as lines, sample.open("w") as kept:
        for line in lines:
            if (records := records + line.startswith(">")) > SAMPLE:
                break
            kept.write(line)
    return profalign.read(sample)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--length", type=int, default=100)
    parser.add_argument("--indel-rate", type=float, default=0.03)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--famsa", action="store_true")
    args = parser.parse_args()
    commands = {"fast.a3m": f"{PROFALIGN} align {{in}} -o {{out}} --mode fast -t {args.threads}"}
    commands |= {"famsa.fasta": f"{PEERS['famsa']} {SAMPLE}"} if args.famsa else {}
    with tempfile.TemporaryDirectory() as scratch:
        source, truth = Path(scratch, "family.fasta"), Path(scratch, "truth.fasta")
        for size in args.sizes:
            write_family(source, truth, size, args.length, args.indel_rate)
            for name, command in commands.items():
                usage = run(command, source=source, out=(output := Path(scratch, name)))
                q, tc = accuracy(first_rows(output), truth)
                print(f"{size:,} sequences, {output.stem}: {usage}, Q {q:.3f}, TC {tc:.3f}", flush=True)
