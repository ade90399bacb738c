"""A folder of simulated families of 20, beside a loop over MAFFT.

python scripts/benchmark batch --families 1000
"""

import tempfile
from pathlib import Path

from benchmark.shared.inputs import simulated_file
from benchmark.shared.measuring import PROFALIGN, run, total
from benchmark.shared.peers import PEERS
from subcommands import new_parser

FAMILY_SIZE = 20


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--families", type=int, default=1000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "in")).mkdir()
        paths = [simulated_file(folder / f"{seed}.fasta", FAMILY_SIZE, seed=seed) for seed in range(args.families)]
        for mode in ("fast", "auto"):
            command = f"{PROFALIGN} align {{in}} -o {{out}} -t 1 --mode {mode}"
            print(f"--mode {mode}: {run(command, source=folder, out=Path(scratch, mode))}", flush=True)
        print("a loop over MAFFT:", total(run(PEERS["mafft"], source=path, out=Path(scratch, "out")) for path in paths))
