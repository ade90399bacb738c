"""Genomes evolved down a random tree, with their true alignment, and the two measures of an alignment of genomes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LETTERS = np.frombuffer(b"AGCTN", np.uint8)  # a transition flips the lowest bit
UNKNOWN = 4
TRANSITION_SHARE = 0.6
RATE_SHAPE = 1.0  # of the gamma distribution of the sites' rates
INDEL_LENGTH_POWER = 1.8  # of the Zipf distribution of their lengths
LONGEST_INDEL = 60


class Genome(NamedTuple):
    bases: NDArray[np.int64]
    sites: NDArray[np.int64]  # letters are homologous if they have the same site; a negative one is not judged
    rates: NDArray[np.float64]

    @property
    def text(self) -> str:
        return LETTERS[self.bases].tobytes().decode()


class Evolver:
    def __init__(self, seed: int, indel_share: float = 0.05, rate_shape: float = RATE_SHAPE) -> None:
        """`indel_share` is the number of indels for each substitution."""
        self.random, self.indel_share, self.rate_shape = np.random.default_rng(seed), indel_share, rate_shape
        self._sites = 0

    def fresh(self, length: int) -> Genome:
        self._sites += length
        rates = self.random.gamma(self.rate_shape, 1 / self.rate_shape, length)
        return Genome(self.random.integers(0, 4, length), np.arange(self._sites - length, self._sites), rates)

    def evolved(self, genome: Genome, distance: float) -> Genome:
        """After `distance` substitutions for each site."""
        random, bases = self.random, genome.bases.copy()
        hits = random.poisson(distance * genome.rates)
        for round_ in range(hits.max(initial=0)):
            hit = np.flatnonzero(hits > round_)
            bases[hit] ^= np.where(random.random(len(hit)) < TRANSITION_SHARE, 1, random.integers(2, 4, len(hit)))
        places = np.sort(random.integers(0, len(bases), random.poisson(distance * self.indel_share * len(bases))))
        genome, parts, done = genome._replace(bases=bases), [], 0
        for place in places.tolist():
            if place >= done:
                size, is_insertion = min(int(random.zipf(INDEL_LENGTH_POWER)), LONGEST_INDEL), random.random() < 0.5
                parts += [cut(genome, done, place), self.fresh(size if is_insertion else 0)]
                done = place if is_insertion else place + size
        return joined(*parts, cut(genome, done, None))

    def family(self, root: Genome, count: int, distance: float) -> list[Genome]:
        """Two genomes on opposite sides of the root are `distance` apart."""
        if count == 1:
            return [self.evolved(root, distance / 2)]
        genomes, left = [], int(self.random.integers(1, count))
        for size in (left, count - left):
            share = self.random.uniform(0.1, 0.5)
            genomes += self.family(self.evolved(root, share * distance / 2), size, (1 - share) * distance)
        return genomes


def cut(genome: Genome, first: int, end: int | None) -> Genome:
    return Genome(genome.bases[first:end], genome.sites[first:end], genome.rates[first:end])


def joined(*parts: Genome) -> Genome:
    return Genome(*(np.concatenate(field) for field in zip(*parts)))


def pair_accuracy(rows: Sequence[str], genomes: Sequence[Genome]) -> tuple[float, float]:
    """Of the pairs of known letters: the share of the homologous that are aligned (Q), and the reverse."""
    columns = np.concatenate([np.flatnonzero(np.frombuffer(row.encode(), np.uint8) != ord("-")) for row in rows])
    whole = joined(*genomes)
    is_judged = (whole.bases != UNKNOWN) & (whole.sites >= 0)
    sites, columns = whole.sites[is_judged], columns[is_judged]
    both, homologous, aligned = (_equal_pairs(keys) for keys in (sites * len(rows[0]) + columns, sites, columns))
    return both / homologous, both / aligned


def _equal_pairs(keys: NDArray[np.int64]) -> int:
    sizes = np.unique(keys, return_counts=True)[1]
    return int((sizes * (sizes - 1)).sum()) // 2


def neutral_score(rows: Sequence[str]) -> float:
    """The sum of pairs with match 2, mismatch -3, ambiguous 0, a gap 6 and 0.5 a base, and free ends."""
    text = np.array([np.frombuffer(row.upper().replace("U", "T").encode(), np.uint8) for row in rows])
    counts = np.array([(text == base).sum(axis=0) for base in LETTERS[:UNKNOWN]])
    known = counts.sum(axis=0)
    matches, pairs = (counts * (counts - 1)).sum() / 2, (known * (known - 1)).sum() / 2
    score, has_letter = 2 * matches - 3 * (pairs - matches), text != ord("-")
    changes = np.flatnonzero(np.append(True, (has_letter[:, 1:] != has_letter[:, :-1]).any(axis=0)))
    widths, has_letter = np.diff(changes, append=text.shape[1]), has_letter[:, changes].astype(int)
    for p in range(len(rows)):
        for q in range(p):
            states = has_letter[p] + 2 * has_letter[q]
            states, used = states[states > 0], widths[states > 0]
            firsts = np.flatnonzero(np.diff(states, prepend=0))
            inner_gaps = np.add.reduceat(used, firsts)[1:-1][states[firsts][1:-1] < 3]
            score -= 6 * len(inner_gaps) + 0.5 * inner_gaps.sum()
    return float(score)
