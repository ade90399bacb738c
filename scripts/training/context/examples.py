"""Training pairs drawn from reference alignments, cut into fragments and mutated."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
LONGEST = 420
MIN_PAIRS = 12
LEAST_OVERLAP = 30  # reference pairs that a read or a tile keeps
FLANK = 50
CLOSE_PAIRS_KEPT = 0.15


class Example(NamedTuple):
    x: Ints
    y: Ints
    partner: Ints  # for each letter of x, its letter of y in the reference, or -1
    features: tuple[NDArray, NDArray] | None = None  # for a network that reads those in place of x and y


class Sampler:
    """Draws clusters nearly evenly, so that a much-studied family does not dominate, and prefers remote pairs."""

    def __init__(self, clusters: list[list[list[str]]], letters: str, substitutes: NDArray, seed: int) -> None:
        self.clusters = clusters
        self.random = np.random.default_rng(seed)
        self.unknown = len(letters) - 1
        self.codes = np.full(256, self.unknown)
        self.codes[list(letters.encode())] = self.codes[list(letters.lower().encode())] = range(len(letters))
        if letters.endswith("N"):
            self.codes[list(b"Uu")] = letters.index("T")
        self.substitutes = np.cumsum(substitutes / substitutes.sum(1, keepdims=True), axis=1)
        self.remote, self.mutation = (0.45, 0.25) if len(letters) > 5 else (0.6, 0.05)
        share = np.array([len(families) for families in clusters]) ** 0.75
        self.share = share / share.sum()

    def reference_pair(self) -> Example:
        while True:
            families = self.clusters[self.random.choice(len(self.clusters), p=self.share)]
            rows = families[self.random.integers(len(families))]
            example = self._pair(*(rows[k] for k in self.random.choice(len(rows), 2, replace=False)))
            if not self._is_wanted(example):
                continue
            x, y, partner, _ = self._crop(example)
            if (partner >= 0).sum() >= MIN_PAIRS:
                return Example(self._mutate(x), self._mutate(y), partner)

    def neutral_pair(self) -> Example:
        """Non-coding DNA, which the references lack: independent sites, and indels of any length."""
        random = self.random
        bases = random.dirichlet([12] * 4)
        x = random.choice(4, random.integers(80, 300), p=bases)
        change, indel = random.uniform(0.1, 0.5), random.uniform(0.005, 0.04)
        y, partner, i = list[int](), np.full(len(x), -1), 0
        while i < len(x):
            partner[i] = len(y)
            y.append(random.choice(4, p=bases) if random.random() < change else x[i])
            if random.random() < change / 4:
                y[-1] ^= 2  # a transition, in the order ACGT
            i += 1
            if random.random() < indel:
                length = min(int(random.zipf(1.7)), 30)
                if random.random() < 0.5:
                    i += length
                else:
                    y.extend(random.choice(4, length, p=bases))
        return Example(x, np.array(y), partner)

    def partial(self, example: Example) -> Example:
        """The pair as a read within a gene, as two tiles that overlap, or among flanks that are not related."""
        x, y, partner, _ = example
        random, paired = self.random, np.flatnonzero(partner >= 0)
        kind = random.choice(["read", "tiles", "flanks"])
        if kind == "flanks":
            flanks = [random.integers(self.unknown, size=random.integers(FLANK) * random.integers(2)) for _ in range(4)]
            if max(len(x), len(y)) + 2 * FLANK > LONGEST:
                return example
            moved = np.where(partner >= 0, partner + len(flanks[2]), -1)
            partner = np.pad(moved, (len(flanks[0]), len(flanks[1])), constant_values=-1)
            return Example(np.r_[flanks[0], x, flanks[1]], np.r_[flanks[2], y, flanks[3]], partner)
        shared = random.integers(min(LEAST_OVERLAP, len(paired)), len(paired) + 1)
        skipped = random.integers(len(paired) - shared + 1)
        first, last = paired[skipped], paired[skipped + shared - 1]
        end = partner[last] + 1 if kind == "tiles" else len(y)
        kept = slice(first, len(x) if kind == "tiles" else last + 1)
        return Example(x[kept], y[:end], np.where(partner < end, partner, -1)[kept])

    def _is_wanted(self, example: Example) -> bool:
        x, y, partner, _ = example
        paired = partner >= 0
        if paired.sum() < MIN_PAIRS:
            return False
        return (x[paired] == y[partner[paired]]).mean() <= self.remote or self.random.random() <= CLOSE_PAIRS_KEPT

    def _pair(self, first: str, second: str) -> Example:
        p, q = np.frombuffer(first.encode(), np.uint8), np.frombuffer(second.encode(), np.uint8)
        in_p, in_q = p != ord("-"), q != ord("-")
        trusted = in_p & in_q & (p < ord("a")) & (q < ord("a"))
        return Example(self.codes[p[in_p]], self.codes[q[in_q]], np.where(trusted, np.cumsum(in_q) - 1, -1)[in_p])

    def _crop(self, example: Example) -> Example:
        x, y, partner, _ = example
        random = self.random
        size = min(len(x), LONGEST)
        if random.random() < 0.2:
            size = int(size * random.uniform(0.4, 1))
        start = random.integers(len(x) - size + 1)
        x, partner = x[start : start + size], partner[start : start + size]
        if len(y) > LONGEST and partner.max() >= 0:
            centre = (partner[partner >= 0].min() + partner.max()) // 2 + random.integers(-30, 31)
            start = np.clip(centre - LONGEST // 2, 0, len(y) - LONGEST)
            y = y[start : start + LONGEST]
            partner = np.where((partner >= start) & (partner < start + LONGEST), partner - start, -1)
        return Example(x, y[:LONGEST], partner)

    def _mutate(self, codes: Ints) -> Ints:
        draws = self.random.random((2, len(codes)))
        similar = (self.substitutes[codes] < draws[1, :, None]).sum(1)
        mutated = np.where(draws[0] < self.random.uniform(0, self.mutation), similar, codes)
        return np.where(draws[0] > 0.997, self.unknown, mutated)
