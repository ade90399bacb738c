"""Simulated families of partial and repetitive sequences, each with its true alignment. The tests use them too."""

import random
from collections import Counter

LETTERS = {"protein": "ACDEFGHIKLMNPQRSTVWY", "dna": "ACGT"}
UNKNOWN = {"protein": "X", "dna": "N"}
LONGEST_INDEL = 6


class Gene:
    """Draws relatives of one random ancestor. Two of them have about the given identity."""

    def __init__(self, seed: int, alphabet: str, length: int, identity: float, indel_rate: float = 0.0) -> None:
        self.draw, self.alphabet, self.letters = random.Random(seed), alphabet, LETTERS[alphabet]
        self.change, self.indel_rate = 1 - identity**0.5, indel_rate
        self.ancestor = self.random_letters(length)

    def random_letters(self, count: int) -> str:
        return "".join(self.draw.choices(self.letters, k=count))

    def relative(self, of: str | None = None, change: float | None = None) -> str:
        """A row in the ancestor's columns. `indel_rate` deletions come with each substitution."""
        row, change = list(of or self.ancestor), self.change if change is None else change
        for at, letter in enumerate(row):
            if letter != "-" and self.draw.random() < change:
                row[at] = self.draw.choice(self.letters.replace(letter, ""))
                if self.draw.random() < self.indel_rate:
                    size = min(self.draw.randint(1, LONGEST_INDEL), len(row) - at)
                    row[at : at + size] = "-" * size
        return "".join(row)

    def piece(self, first: int, end: int, row: str | None = None) -> str:
        row = row or self.relative()
        return ("-" * first + row[first:end]).ljust(len(row), "-")

    def read(self, size: int, row: str | None = None) -> str:
        first = self.draw.randint(0, len(self.ancestor) - size)
        return self.piece(first, first + size, row)


def reads(gene: Gene, whole: int, count: int, size: int) -> list[str]:
    return [*(gene.relative() for _ in range(whole)), *(gene.read(size) for _ in range(count))]


def reads_of_remote_genes(gene: Gene, whole: int, count: int, size: int) -> list[str]:
    """Each read is 94% identical to one of the whole sequences."""
    rows = [gene.relative() for _ in range(whole)]
    return rows + [gene.read(size, gene.relative(gene.draw.choice(rows), 0.06)) for _ in range(count)]


def halves(gene: Gene, whole: int, count: int) -> list[str]:
    length, rows = len(gene.ancestor), [gene.relative() for _ in range(whole)]
    for _ in range(count):
        ragged = [gene.draw.randint(0, length // 30) for _ in range(4)]
        rows.append(gene.piece(ragged[0], length * 4 // 9 - ragged[1]))
        rows.append(gene.piece(length * 5 // 9 + ragged[2], length - ragged[3]))
    return rows


def tiles(gene: Gene, size: int, overlap: int, depth: int = 1) -> list[str]:
    firsts = range(0, len(gene.ancestor) - overlap, size - overlap)
    return [gene.piece(first, first + size) for first in firsts for _ in range(depth)]


def repeats(gene: Gene, unit: str, count: int) -> list[str]:
    middle, most = len(gene.ancestor) // 2, 24 // len(unit) + 6
    rows = [gene.relative() for _ in range(count)]
    sizes = [most, *(gene.draw.randint(most // 2, most) for _ in rows[1:])]
    edge = next(letter for letter in gene.letters if letter not in unit) * 3
    return [
        row[:middle] + edge + (unit * size).ljust(most * len(unit), "-") + edge + row[middle:]
        for row, size in zip(rows, sizes)
    ]


def unknown_runs(gene: Gene, count: int) -> list[str]:
    rows, size = [gene.relative(), gene.relative()], len(gene.ancestor) // 7
    for _ in range(count):
        row = gene.relative()
        for _ in range(2):
            first = gene.draw.randint(0, len(row) - size)
            hidden = "".join(x if x == "-" else UNKNOWN[gene.alphabet] for x in row[first : first + size])
            row = row[:first] + hidden + row[first + size :]
        rows.append(row)
    return rows


def isoforms(gene: Gene, count: int) -> list[str]:
    """Every other row lacks one exon."""
    length, rows = len(gene.ancestor), [gene.relative() for _ in range(count)]
    for row in range(1, count, 2):
        first, size = gene.draw.randint(length // 8, length * 5 // 8), gene.draw.randint(length // 12, length // 5)
        rows[row] = rows[row][:first] + "-" * size + rows[row][first + size :]
    return rows


def pair_accuracy(found: list[str], true: list[str], unknown: str = "") -> tuple[float, float]:
    """The share of the true pairs of known letters that are found, and the share of the found pairs that are true."""
    skipped = "-" + unknown
    in_found = [at for row in found for at, letter in enumerate(row) if letter not in skipped]
    in_true = [at for row in true for at, letter in enumerate(row) if letter not in skipped]
    both, of_found, of_true = (
        sum(size * (size - 1) for size in Counter(columns).values())
        for columns in (zip(in_found, in_true), in_found, in_true)
    )
    return both / of_true if of_true else 1.0, both / of_found if of_found else 1.0
