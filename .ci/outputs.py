"""Prints a digest of each of a spread of alignments, so that two installs can be compared. Run it with `python -P`."""

import hashlib
import random
from pathlib import Path

import profalign

ROOT = Path(__file__).resolve().parents[1]
PROTEINS, GENES = ROOT / "data" / "example.fasta", ROOT / "data" / "coding.fasta"
STORED = ROOT / "tests" / "release" / "stored"


def genomes() -> list[str]:
    """Only `random()` is promised to draw the same in every Python."""
    draw = random.Random(0).random
    root = ["ACGT"[int(4 * draw())] for _ in range(12_000)]
    return ["".join(x if draw() > 0.03 else "ACGT"[int(4 * draw())] * int(3 * draw()) for x in root) for _ in range(4)]


def main() -> None:
    fast = profalign.align(PROTEINS, mode="fast")
    first, second = fast.rows[:4], fast.rows[4:]
    results = {
        "fast": fast,
        "auto": profalign.align(PROTEINS),
        "accurate": profalign.align(PROTEINS, mode="accurate", relatedness="remote"),
        "72 proteins": profalign.align(STORED / "family.fasta"),
        "close": profalign.align(STORED / "ee4db60" / "close.fasta"),
        "dna": profalign.align(GENES),
        "codons": profalign.align(GENES, codon=True),
        "genomes": profalign.align(genomes()),
        "merge": profalign.merge(first, second),
        "refine": profalign.refine(fast, rounds=1),
        "add": profalign.add(first, second),
        "exact": profalign.solve([row.replace("-", "")[:100] for row in first]),
    }
    for name, result in results.items():
        print(hashlib.sha256("\n".join(result.rows).encode()).hexdigest()[:16], name)


if __name__ == "__main__":
    main()
