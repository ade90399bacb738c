"""The speed of `--mode plm` on simulated proteins of 300 letters, beside `--mode accurate` and NumPy's matrix product.

    OPENBLAS_NUM_THREADS=1 python scripts/benchmark plm --sizes 64 128 10000

The clock times of one thread against two mean something only on an idle machine.
"""

import filecmp
import shlex
import tempfile
import time
from pathlib import Path

import numpy as np

import profalign
from benchmark.shared.inputs import simulated_file
from benchmark.shared.measuring import PROFALIGN, run
from simulators.families import simulate
from subcommands import new_parser

LENGTH = 300
SHAPES = {"facebook/esm2_t12_35M_UR50D": (12, 480), "facebook/esm2_t30_150M_UR50D": (30, 640)}  # layers, features


def embedding_rate(model: str) -> float:
    """Letters for each CPU second, from the first to the last report of the stage's progress."""
    sequences, times = simulate(16, length=LENGTH, seed=1, divergence=2.0).sequences, []

    def note(stage: str, done: float, total: float) -> None:
        if stage == "embedding":
            times.append(time.process_time())

    options = {"mode": "plm", "plm_model": model, "objective": "posterior", "threads": 1}
    profalign.align([sequence[:30] for sequence in sequences], **options)  # so that nothing timed loads or compiles
    report = profalign.align(sequences, progress=note, **options).report
    return report["parameters"]["clades"] * float(np.mean([len(x) for x in sequences])) / (times[-1] - times[0])


def numpy_rate() -> float:
    """Operations for each CPU second, in a large product of single precision."""
    square, started = np.ones((2000, 2000), np.float32), time.process_time()
    for _ in range(3):
        square @ square
    return 3 * 2 * len(square) ** 3 / (time.process_time() - started)


def time_family(size: int, model: str, threads: list[int], scratch: Path) -> None:
    simulated_file(scratch / "in", size, LENGTH, divergence=1.5)
    jobs = ["--mode accurate -t 1", *(f"--mode plm --plm-model {shlex.quote(model)} -t {n}" for n in threads)]
    for index, flags in enumerate(jobs):
        usage = run(f"{PROFALIGN} align {{in}} -o {{out}} {flags}", source=scratch / "in", out=scratch / str(index))
        same = f", same bytes: {filecmp.cmp(scratch / '1', scratch / str(index), shallow=False)}" if index > 1 else ""
        print(f"{size:,} sequences, {flags}: {usage}{same}", flush=True)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--plm-model", choices=list(SHAPES), default=next(iter(SHAPES)))
    parser.add_argument("--sizes", type=int, nargs="*", default=[64, 10_000])
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    args = parser.parse_args()
    layers, features = SHAPES[args.plm_model]
    letters, available = embedding_rate(args.plm_model), numpy_rate()
    operations = letters * layers * 2 * (12 * features**2 + 2 * LENGTH * features)  # the weights, and attention
    print(f"{letters:.0f} letters a second, or {operations / available:.0%} of NumPy's {available / 1e9:.0f} GFLOP/s")
    with tempfile.TemporaryDirectory() as scratch:
        for size in args.sizes:
            time_family(size, args.plm_model, args.threads, Path(scratch))
