"""Copies: sequences that equal another, are a fragment of it, or lack one stretch of it.

A copy is not aligned by itself. It follows its source letter for letter, which no score could promise in repeats.
"""

import functools
from typing import NamedTuple, Self

import numpy as np

from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Layout, Places, starts_of
from profalign.core.options import Progress
from profalign.exact.compile.arrays import Bytes, Indices, Ints, Ints2
from profalign.exact.compile.jit import entry, inlined
from profalign.tree.leaves import Leaves

SOURCE, OFFSET, CUT, SKIPPED = 0, 1, 2, 3  # letter i lies at OFFSET + i in the source, plus SKIPPED from CUT on
SOURCES_AT_ONCE = 20_000  # between two signs of progress
KEY_SHIFT = np.uint64(5)  # bits for each letter of a word
MOST_CANDIDATES = 48  # for one word; in a huge family a copy may go unnoticed, and is then aligned like any sequence


@frozen
class Copies:
    links: Ints2  # [sequences, 4]; a sequence that is no copy is its own source
    leader: Ints  # [sequences] the end of each chain of sources
    lengths: Ints

    @classmethod
    def none(cls, family: Family) -> Self:
        links = np.zeros((len(family), 4), np.int64)
        links[:, SOURCE] = np.arange(len(family))
        return cls(links, links[:, SOURCE].copy(), family.lengths)

    @classmethod
    def find(cls, family: Family, partial: bool, progress: Progress = lambda *_: None) -> Self:
        """Without `partial`, only identical sequences are copies."""
        links, first_with = cls.none(family).links, dict[bytes, int]()
        text, start = family.text.tobytes(), family.start.tolist()
        links[:, SOURCE] = [first_with.setdefault(text[start[k] : start[k + 1]], k) for k in range(len(family))]
        if partial:
            distinct = np.array(list(first_with.values()))
            longest_first = distinct[np.argsort(-family.lengths[distinct], kind="stable")]
            ends = _index_ends(family.text, family.start, longest_first, family.alphabet.copy_word)
            for first in range(0, len(distinct), SOURCES_AT_ONCE):
                if first:
                    progress("copies", first, len(distinct))
                _link_partial(family.text, family.start, longest_first[first : first + SOURCES_AT_ONCE], ends, links)
        leader = links[:, SOURCE].copy()
        while (leader[leader] != leader).any():
            leader = leader[leader]
        return cls(links, leader, family.lengths)

    @functools.cached_property
    def leaders(self) -> Ints:
        return np.flatnonzero(self.leader == np.arange(len(self.leader)))

    @functools.cached_property
    def leaves(self) -> Leaves:
        """Leaf k is `leaders[k]` with its followers."""
        start, leaf = starts_of(self.lengths), np.searchsorted(self.leaders, self.leader)
        places = _places_in_leaders(self.links, start, np.argsort(-self.lengths, kind="stable"))
        members = np.argsort(leaf, kind="stable")
        return Leaves(start, places, members, starts_of(np.bincount(leaf)), self.lengths[self.leaders])

    def places(self, member: int) -> Places:
        """Where each letter lies in the leader."""
        return self.leaves.places[self.leaves.start[member] : self.leaves.start[member + 1]]

    def reseated(self, layout: Layout) -> Layout:
        """The alignment of all the sequences, with each copy put back under its leader."""
        places = layout.places.copy()
        for member in np.flatnonzero(self.leader != layout.members).tolist():
            leader = layout.row(self.leader[member])
            places[layout.start[member] : layout.start[member + 1]] = leader[self.places(member)]
        return Layout.compact(layout.members, layout.start, places)


@entry
def _places_in_leaders(links: Ints2, start: Ints, sources_first: Ints) -> Indices:
    places = np.empty(start[-1], np.int32)
    for member in sources_first:
        source, link = links[member, SOURCE], links[member]
        for i in range(start[member + 1] - start[member]):
            at = start[source] + link[OFFSET] + i + (link[SKIPPED] if i >= link[CUT] else 0)
            places[start[member] + i] = i if source == member else places[at]
    return places


class Ends(NamedTuple):
    """Sequences chained by their first word (even nodes) and last word (odd)."""

    head: Indices  # [buckets]
    link: Indices  # [2 * sequences]
    word: int
    bits: int


@entry
def _index_ends(text: Bytes, start: Ints, longest_first: Ints, word: int) -> Ends:
    bits = 10
    while 1 << bits < 16 * len(longest_first):
        bits += 1
    head, link = np.full(1 << bits, -1, np.int32), np.empty(2 * len(start), np.int32)
    for member in longest_first:
        if start[member + 1] - start[member] >= word:
            for side in range(2):
                bucket = _bucket(_key(text, start[member + 1] - word if side else start[member], word), bits)
                link[2 * member + side], head[bucket] = head[bucket], 2 * member + side
    return Ends(head, link, word, bits)


@entry
def _link_partial(text: Bytes, start: Ints, sources: Ints, ends: Ends, links: Ints2) -> None:
    """Look up every word of each source."""
    head, link, word, bits = ends
    first_place = np.uint64(1)  # in a word's key; 0 if the word is so long that its first letter has left the key
    for _ in range(word - 1):
        first_place <<= KEY_SHIFT
    for source in sources:
        whole = text[start[source] : start[source + 1]]
        key = _key(whole, 0, word - 1)
        for at in range(len(whole) - word + 1):
            key = key << KEY_SHIFT ^ np.uint64(whole[at + word - 1])
            node = head[_bucket(key, bits)]
            key ^= np.uint64(whole[at]) * first_place
            for _ in range(MOST_CANDIDATES):
                if node < 0:
                    break
                member, side, node = node >> 1, node & 1, link[node]
                if links[member, SOURCE] == member and (side == 0 or at == len(whole) - word):
                    _try_link(whole, text[start[member] : start[member + 1]], -1 if side else at, source, links[member])


@inlined
def _key(text: Bytes, at: int, word: int) -> np.uint64:
    key = np.uint64(0)
    for letter in text[at : at + word]:
        key = key << KEY_SHIFT ^ np.uint64(letter)
    return key


@inlined
def _bucket(key: np.uint64, bits: int) -> int:
    return np.int64(key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - bits))  # type: ignore[return-value]


@inlined
def _try_link(whole: Bytes, part: Bytes, at: int, source: int, link: Ints) -> None:
    """Test for a fragment that starts at `at`, and at either end (0 or -1) for one deletion."""
    missing, offset = len(whole) - len(part), max(at, 0)
    if missing <= 0 or offset > missing:
        return
    prefix = suffix = 0
    while prefix < len(part) and part[prefix] == whole[offset + prefix]:
        prefix += 1
    last = len(part) - 1
    while at <= 0 and prefix <= last and suffix <= last and part[last - suffix] == whole[last + missing - suffix]:
        suffix += 1
    if prefix + suffix >= len(part):
        cut = 0 if suffix == len(part) else prefix  # in a repeat, at its right edge, where merges put their gaps too
        link[SOURCE], link[OFFSET], link[CUT], link[SKIPPED] = source, offset, cut, missing
