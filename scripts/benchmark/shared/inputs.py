"""Input files for the benchmarks of whole jobs."""

from pathlib import Path

from simulators.families import simulate, write_fasta


def simulated_file(path: Path, count: int, length: int = 200, seed: int = 1, **options: float) -> Path:
    family = simulate(count, length=length, seed=seed, **options)
    write_fasta(path, family.names, family.sequences)
    return path
