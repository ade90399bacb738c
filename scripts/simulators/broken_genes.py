"""Simulated coding families with partial genes and frameshifts, and their true alignments."""

from typing import NamedTuple

import numpy as np

from simulators.families import simulate

INDEL_SIZES = (1, 1, 1, 2, 2, 4, 5)
END_MARGIN = 30  # bases: nearer an end, nothing can tell a frameshift from a few substitutions
SPACING = 60  # bases between a row's frameshifts


class Damage(NamedTuple):
    shifted_share: float = 0.0  # of the rows
    shifts: int = 1  # in each of those
    partial_share: float = 0.0
    partial_bases: tuple[int, int] = (60, 400)
    amplicon: int = 0  # if not 0, every row is cut to the same stretch of this many columns


class BrokenFamily(NamedTuple):
    rows: list[str]  # the true alignment
    phases: list[list[int]]  # each base's place in its codon, or -1 for an inserted one
    shifts: list[list[int]]  # the bases before each frameshift

    @property
    def sequences(self) -> list[str]:
        return [row.replace("-", "") for row in self.rows]


def broken_family(count: int, codons: int, divergence: float, damage: Damage, seed: int) -> BrokenFamily:
    """Shifted rows come first and partial ones last. `divergence` is changes a codon from root to leaf."""
    random = np.random.default_rng(seed)
    family = simulate(count, codons, alphabet="codon", divergence=divergence, seed=seed, with_alignment=True)
    cells = np.array([list(row) for row in family.rows or []])
    phases = np.arange(cells.shape[1]) % 3
    if damage.amplicon:
        first = random.integers(cells.shape[1] - damage.amplicon)
        cells, phases = cells[:, first : first + damage.amplicon], phases[first : first + damage.amplicon]
    for row in cells[count - round(damage.partial_share * count) :]:
        columns, size = np.flatnonzero(row != "-"), random.integers(*damage.partial_bases)
        first = random.integers(max(len(columns) - size, 1))
        row[columns[:first]] = row[columns[first + size :]] = "-"
    shifts: list[list[int]] = [[] for _ in range(count)]
    for row in range(round(damage.shifted_share * count)):
        spots = np.arange(END_MARGIN, (cells[row] != "-").sum() - END_MARGIN - 5 * damage.shifts, SPACING)
        for spot in np.sort(random.permutation(spots + random.integers(3, size=len(spots)))[: damage.shifts]):
            columns, size = np.flatnonzero(cells[row] != "-"), random.choice(INDEL_SIZES)
            shifts[row].append(int(spot))
            if random.random() < 0.5:
                cells[row, columns[spot : spot + size]] = "-"
            else:
                at = [columns[spot]] * size
                cells, phases = np.insert(cells, at, "-", axis=1), np.insert(phases, at, -1)
                cells[row, at + np.arange(size)] = random.choice(list("ACGT"), size)
    return BrokenFamily(["".join(row) for row in cells], [phases[row != "-"].tolist() for row in cells], shifts)
