"""Time and memory of `--mode fast` as a simulated family grows.

python scripts/benchmark growth --sizes 10000 100000
"""

import tempfile
from pathlib import Path

from benchmark.shared.inputs import simulated_file
from benchmark.shared.measuring import PROFALIGN, run
from subcommands import new_parser


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--indel-rate", type=float, default=0.03)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    command = f"{PROFALIGN} align {{in}} -o /dev/null --mode fast -t {args.threads}"
    with tempfile.TemporaryDirectory() as scratch:
        for size in args.sizes:
            source = simulated_file(Path(scratch, "family"), size, indel_rate=args.indel_rate)
            print(f"{size:,} sequences: {run(command, source=source)}", flush=True)
