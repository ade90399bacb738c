"""Two threads against one in `--mode fast`, on the clock. It means something only on an idle machine.

python scripts/benchmark threads BENCHMARKS/homfam --min-seqs 5000
"""

import filecmp
import tempfile
from pathlib import Path

from benchmark.shared.cases import add_selection_flags, select_all
from benchmark.shared.measuring import PROFALIGN, run
from subcommands import new_parser


def main() -> None:
    parser = new_parser(__doc__)
    add_selection_flags(parser)
    args = parser.parse_args()
    seconds = {1: 0.0, 2: 0.0}
    with tempfile.TemporaryDirectory() as scratch:
        outputs = {count: Path(scratch, str(count)) for count in seconds}
        for case in select_all(args):
            for count, output in outputs.items():
                command = f"{PROFALIGN} align {{in}} -o {{out}} --mode fast -t {count}"
                seconds[count] += run(command, source=case.source, out=output).seconds
            assert filecmp.cmp(*outputs.values(), shallow=False), f"the bytes differ on {case.source}"
    print(f"one thread {seconds[1]:.1f} s, two {seconds[2]:.1f} s: {seconds[1] / seconds[2]:.2f} times as fast")
