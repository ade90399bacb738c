"""CPU seconds to read and to write large FASTA files, beside Biopython.

Usage: python scripts/benchmark files. The sequences are random, and each figure is the best of a few tries.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from Bio import SeqIO

import profalign
from benchmark.shared.measuring import least_seconds
from benchmark.shared.tables import print_head, print_row
from subcommands import new_parser

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
FILES = {  # records, the range of their lengths, their letters, and the width of a line
    "30,000 proteins": (30_000, (150, 350), AMINO_ACIDS, 60),
    "2,000 genomes": (2_000, (29_700, 30_000), "ACGT", 70),
    "30,000 aligned rows": (30_000, (1_500, 1_501), AMINO_ACIDS + "-" * 100, 1_500),
}
TRIES = 3


def write_random(path: Path, count: int, lengths: tuple[int, int], letters: str, width: int) -> None:
    random = np.random.default_rng(0)
    codes = np.frombuffer(letters.encode(), np.uint8)
    with path.open("w") as file:
        for number in range(count):
            text = random.choice(codes, random.integers(*lengths)).tobytes().decode()
            lines = (text[start : start + width] for start in range(0, len(text), width))
            file.write(f">sequence{number} with a description\n" + "\n".join(lines) + "\n")


def read_with_biopython(path: Path) -> list[object]:
    return list(SeqIO.parse(path, "fasta"))


def main() -> None:
    new_parser(__doc__).parse_args()
    print_head("file", "read", "write", "Biopython: read", "Biopython: write")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.fasta"), Path(folder, "out.fasta")
        for title, shape in FILES.items():
            write_random(source, *shape)
            calls = (
                partial(profalign.read, source),
                partial(profalign.read(source).write, target),
                partial(read_with_biopython, source),
                partial(SeqIO.write, read_with_biopython(source), target, "fasta-2line"),
            )
            print_row(title, *(f"{least_seconds(TRIES, call):.3f}" for call in calls))
