"""The pairs that a head learns from.

SCOP gives remote single domains, and the benchmarks' references give whole chains with unrelated flanks. Fragments
are cut before they are embedded, since a letter's state depends on where its sequence ends.
"""

import itertools
import random
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmark.shared.references import read_domain_pairs, read_domains, read_references

LONGEST = 450
FEWEST_PAIRED = 12
REFERENCE_SETS = ("sabre", "ox", "bali3", "prefab4", "pairs", "balifam100", "homfam")
ROWS_PER_FAMILY = 5
HIGHEST_IDENTITY = 0.5  # closer pairs have nothing to teach
FRAGMENTED_SHARE = 0.15  # of the sequences
FRAGMENT_SIZE = (0.2, 0.65)  # as a share of the sequence
SHORTEST_FRAGMENT = 25


class Pair(NamedTuple):
    x: bytes
    y: bytes
    partner: NDArray[np.int64]  # for each letter of x, its letter of y in the reference, or -1
    groups: tuple[str, str]  # each one's family or superfamily, as the folds name it

    def swapped(self) -> "Pair":
        partner = np.full(len(self.y), -1)
        partner[self.partner[self.partner >= 0]] = np.flatnonzero(self.partner >= 0)
        return Pair(self.y, self.x, partner, (self.groups[1], self.groups[0]))

    def cut(self, first: int, end: int) -> "Pair":
        """With a part of x."""
        return self._replace(x=self.x[first:end], partner=self.partner[first:end])

    def is_useful(self) -> bool:
        paired = np.flatnonzero(self.partner >= 0)
        if len(paired) < FEWEST_PAIRED or max(len(self.x), len(self.y)) > LONGEST:
            return False
        same = np.frombuffer(self.x, np.uint8)[paired] == np.frombuffer(self.y, np.uint8)[self.partner[paired]]
        return bool(same.mean() <= HIGHEST_IDENTITY)


def training_pairs(benchmarks: Path, share: float = 1.0) -> list[Pair]:
    """A smaller `share` keeps that share of the groups, and some of the same pairs."""
    pairs = [pair for pair in domain_pairs(benchmarks) + reference_pairs(benchmarks) if pair.is_useful()]
    pairs = [pair for pair in pairs if all(random.Random(f"share {group}").random() < share for group in pair.groups)]
    return pairs + fragment_pairs(pairs)


def domain_pairs(benchmarks: Path) -> list[Pair]:
    domains, pairs = read_domains(benchmarks), []
    for first, second, columns in read_domain_pairs(benchmarks):
        x, y, kinds = domains[first], domains[second], np.array(list(columns))
        partner = np.where(kinds == "P", np.cumsum(kinds != "D") - 1, -1)[kinds != "I"]
        partner = np.pad(partner, (0, len(x.letters) - len(partner)), constant_values=-1)
        groups = f"scop/{x.superfamily}", f"scop/{y.superfamily}"
        pairs.append(Pair(x.letters.encode(), y.letters.encode(), partner, groups))
    return pairs


def reference_pairs(benchmarks: Path) -> list[Pair]:
    pairs = []
    for name, rows in read_references(benchmarks, REFERENCE_SETS).items():
        draws, short = random.Random(name), [row for row in rows if len(row.replace("-", "")) <= LONGEST]
        chosen = draws.sample(short, min(len(short), ROWS_PER_FAMILY))
        pairs += [_pair_of_rows(first, second, name) for first, second in itertools.combinations(chosen, 2)]
    return pairs


def _pair_of_rows(first: str, second: str, family: str) -> Pair:
    p, q = np.frombuffer(first.encode(), np.uint8), np.frombuffer(second.encode(), np.uint8)
    in_p, in_q = p != ord("-"), q != ord("-")
    trusted = in_p & in_q & (p < ord("a")) & (q < ord("a"))
    partner = np.where(trusted, np.cumsum(in_q) - 1, -1)[in_p]
    return Pair(p[in_p].tobytes().upper(), q[in_q].tobytes().upper(), partner, (family, family))


def fragment_pairs(pairs: list[Pair]) -> list[Pair]:
    """Some sequences have one fragment, which is paired with their partners and with those's fragments."""
    fragments = []
    for pair in pairs:
        in_x, in_y = _fragment_of(pair.x), _fragment_of(pair.y)
        if in_x:
            fragments.append(pair.cut(*in_x))
        if in_y:
            fragments.append(pair.swapped().cut(*in_y))
        if in_x and in_y:
            fragments.append(pair.cut(*in_x).swapped().cut(*in_y))
    return [pair for pair in fragments if pair.is_useful()]


def _fragment_of(text: bytes) -> tuple[int, int] | None:
    draws = random.Random(text)
    if draws.random() >= FRAGMENTED_SHARE or len(text) < 2 * SHORTEST_FRAGMENT:
        return None
    size = max(int(len(text) * draws.uniform(*FRAGMENT_SIZE)), SHORTEST_FRAGMENT)
    first = draws.choice([0, draws.randrange(len(text) - size), len(text) - size])
    return first, first + size
