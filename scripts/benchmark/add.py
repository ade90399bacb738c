"""Adding 1,000 sequences to FAMSA's alignment of 1,000 others, beside `mafft --add`.

python scripts/benchmark add BENCHMARKS/homfam --min-seqs 2000 --held-out MODELS
"""

import tempfile
from pathlib import Path

import numpy as np

import profalign
from benchmark.shared.cases import Case, add_selection_flags, select_all
from benchmark.shared.measuring import PROFALIGN, accuracy, run
from benchmark.shared.peers import PEERS
from simulators.families import write_fasta
from subcommands import new_parser

EACH_SIDE = 1000


def measure(case: Case, scratch: Path) -> dict[str, tuple[float, ...]]:
    """By tool: Q, TC, seconds and CPU seconds. The reference sequences are dealt to both sides."""
    family, wanted = profalign.read(case.source), set(profalign.read(case.reference).names)
    records = [(family.names[k], family.rows[k]) for k in np.random.default_rng(1).permutation(len(family))]
    records = sorted(records, key=lambda record: record[0] not in wanted)[: 2 * EACH_SIDE]
    paths = {name: scratch / name for name in ("first", "old", "new", "out")}
    write_fasta(paths["first"], *zip(*records[::2]))
    write_fasta(paths["new"], *zip(*records[1::2]))
    run(PEERS["famsa"], source=paths["first"], out=paths["old"])
    commands = {
        "profalign": f"{PROFALIGN} add {{old}} {{new}} -o {{out}} -t 1{case.flags()}",
        "mafft": "mafft --anysymbol --add {new} {old} > {out}",
    }
    figures = {}
    for tool, command in commands.items():
        usage = run(command, **paths)
        figures[tool] = *accuracy(profalign.read(paths["out"]), case.reference), usage.seconds, usage.cpu_seconds
    return figures


def main() -> None:
    parser = new_parser(__doc__)
    add_selection_flags(parser)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        results = [measure(case, Path(scratch)) for case in select_all(args)]
    for tool in results[0]:
        q, tc, seconds, cpu = np.mean([result[tool] for result in results], axis=0)
        print(f"{tool}, mean of {len(results)}: Q {q:.3f}, TC {tc:.3f}, {seconds:.2f} s, {cpu:.2f} CPU s")
