"""Which sequences are fragments of which, and how the others overlap. `docs/partial-sequences.md` has the method."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from profalign.core.alphabet import Alphabet
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Floats, Floats2, Ints
from profalign.overlap import seeds
from profalign.overlap.seeds import AFTER, BEFORE, COMPARED, MATCHES, SCORE, UNKNOWN, Coded

FRAGMENT_SHARE = 0.75  # of a source's length; two sequences that are longer than this must share half of it
MOST_JUTTING = 0.15  # the share of a sequence that may lie beyond the ends of one that covers it
SURE = 4.0  # nats above the best score that chance is expected to give: an E-value under 0.02
SURELY_RELATED = 15.0
MOST_INDEXED = 3_000_000  # letters of sources; in a larger family a sample of them is close enough
MOST_EXTENTS = 500
MOST_LONE_EXTENTS = 24  # with so many that overlap no other, the family is not a close one
TASK_LETTERS = 20_000  # about a millisecond
TASK_ROWS = 8  # however long, since each task indexes its target anew
FIRST_BATCH = 8  # sequences; most families show by then that they are not close


@frozen
class Finder:
    coded: Coded
    alphabet: Alphabet
    lengths: Ints
    runner: Runner

    @classmethod
    def of(cls, family: Family, runner: Runner | None = None) -> Self:
        alphabet, seeds = family.alphabet, family.alphabet.seeds
        coded = Coded(alphabet.plain_codes(family.text, UNKNOWN), family.start, seeds.match, seeds.mismatch)
        return cls(coded, alphabet, family.lengths, runner or Runner())

    def word(self, letters: int) -> int:
        """So long that about every other word is found by chance among that many letters."""
        shortest, longest = self.alphabet.seeds.words
        return min(max(math.ceil(math.log(letters + 1, len(self.alphabet.letters)) + 0.5), shortest), longest)

    def in_tasks(self, work: Callable[[Ints], NDArray], items: Ints, letters: int) -> NDArray:
        """The results for some items at a time, end to end. `letters` is how many they all have."""
        tasks = np.array_split(items, 1 + letters // max(TASK_LETTERS, TASK_ROWS * int(self.lengths.max())))
        return np.concatenate(self.runner.map(work, tasks, "overlaps" if len(tasks) > 1 else ""))

    def compare(self, queries: Ints, targets: Ints) -> "Overlaps":
        by_target = np.argsort(targets, kind="stable")
        table = np.empty((len(queries), seeds.FIELDS))
        word = self.word(int(self.lengths[targets].max(initial=0)))
        table[by_target] = self.in_tasks(
            lambda pairs: seeds.overlaps(self.coded, queries[pairs], targets[pairs], word),
            by_target,
            int(self.lengths[queries].sum()),
        )
        excess = table[:, SCORE] - np.log((self.lengths[queries] + 1.0) * (self.lengths[targets] + 1.0))
        identity = table[:, MATCHES] / np.maximum(table[:, COMPARED], 1)
        jutting = np.maximum(table[:, BEFORE], 0) + np.maximum(table[:, AFTER], 0)
        is_link = (excess >= SURE) & (identity >= self.alphabet.seeds.least_identity)
        is_covered = is_link & (jutting <= MOST_JUTTING * self.lengths[queries])
        return Overlaps(excess, identity, -table[:, BEFORE], is_link, is_covered)


class Overlaps(NamedTuple):
    """Of queries, each with its target."""

    excess: Floats  # the score, less what chance gives
    identity: Floats  # from end to end of the overlap
    offset: Floats  # where in the target the query begins
    is_link: np.ndarray  # they overlap as close relatives do
    is_covered: np.ndarray  # and the query lies within the target


class Fragments(NamedTuple):
    """Longest first."""

    members: Ints
    sources: Ints  # each is longer, and may be a fragment itself
    offsets: Floats
    identities: Floats


def find_fragments(finder: Finder, longest_first: Ints) -> Fragments:
    lengths = finder.lengths[longest_first]
    parts = longest_first[(lengths <= FRAGMENT_SHARE * lengths[0]) & (lengths > 0)]
    if not len(parts):
        return Fragments(parts, parts, np.zeros(0), np.zeros(0))
    sources = longest_first[FRAGMENT_SHARE * lengths >= finder.lengths[parts[-1]]]
    letters = int(finder.lengths[sources].sum())
    sources = sources[:: math.ceil(letters / MOST_INDEXED)][::-1].copy()
    word = finder.word(min(letters, MOST_INDEXED))
    indexed = seeds.index_sources(finder.coded, sources, word)
    best = finder.in_tasks(
        lambda some: seeds.likeliest_sources(finder.coded, some, indexed, FRAGMENT_SHARE),
        parts,
        int(finder.lengths[parts].sum()),
    )
    parts, best = parts[best >= 0], best[best >= 0]
    found = finder.compare(parts, best)
    kept = found.is_covered
    return Fragments(parts[kept], best[kept], found.offset[kept], found.identity[kept])


class Extents(NamedTuple):
    """Sequences that cover about the same stretch are one extent, as the reads of one amplicon are."""

    firsts: Ints  # [extents] each one's longest member, which covers the others
    extent: Ints  # for each sequence
    links: Floats2  # [extents, extents] the score by which they overlap, or 0
    identities: Floats  # of every overlap that holds this together


def find_extents(finder: Finder, longest_first: Ints) -> Extents | None:
    """None as soon as it is plain that the sequences are not all close relatives or strangers."""
    firsts: list[int] = []
    extent = np.full(len(longest_first), -1)
    links: dict[tuple[int, int], float] = {}
    identities = [np.zeros(0)]

    def cover(rows: Ints, number: int) -> Ints:
        """Returns the rows that are left."""
        found = finder.compare(longest_first[rows], np.full(len(rows), firsts[number]))
        extent[rows[found.is_covered]] = number
        identities.append(found.identity[found.is_covered])
        return rows[~found.is_covered]

    end = 0
    while end < len(longest_first):
        rows, end = np.arange(end, min(4 * end + FIRST_BATCH, len(longest_first))), 4 * end + FIRST_BATCH
        for number in range(len(firsts)):
            rows = cover(rows, number) if len(rows) else rows
        while len(rows):
            member = int(longest_first[rows[0]])
            found = finder.compare(np.array(firsts, np.int64), np.full(len(firsts), member))
            if not found.is_link.any() and (found.excess >= SURELY_RELATED).any():
                return None
            links |= {(other, len(firsts)): found.excess[other] for other in np.flatnonzero(found.is_link).tolist()}
            if found.is_link.any():
                identities.append(found.identity[found.is_link].max(keepdims=True))
            extent[rows[0]] = len(firsts)
            firsts.append(member)
            lone = len(firsts) - len({number for pair in links for number in pair})
            if len(firsts) > MOST_EXTENTS or lone > MOST_LONE_EXTENTS:
                return None
            rows = cover(rows[1:], len(firsts) - 1)
    table = np.zeros((len(firsts), len(firsts)))
    for (first, second), score in links.items():
        table[first, second] = table[second, first] = score
    return Extents(np.array(firsts, np.int64), extent, table, np.concatenate(identities))
