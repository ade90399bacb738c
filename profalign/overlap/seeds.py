"""Overlaps of similar sequences in time proportional to their letters: shared words, extended without gaps and chained.

This is the method of BLAST (Altschul et al. 1990), with one score for all matches. It sees only close relatives.
"""

from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Bytes, Floats, Floats2, Indices, Ints, Ints2
from profalign.exact.compile.jit import entry, inlined, kernel

UNKNOWN = 31  # the code of N and X, which match nothing, and do not count towards identity
CODE_BITS = 5
MOST_HITS = 12  # for one word; a commoner one lies in a repeat, or in a motif that all relatives have
MOST_SEGMENTS = 4096
MOST_JUMPS = 16  # of one query
LOOK_BACK = 48  # segments, in chaining
DROP = 7.0  # nats below its best at which an extension stops: five or more mismatches in a row
SURE_SEGMENT = 30.0  # nats; no other seed is tried within so good a segment
CHANCE_MARGIN = 5.0  # a segment may score this much less than the best that chance gives, and still join a chain
LEAST_SEGMENT = 6.0
LOOSE_END = 15  # letters; past a gap this near an end, too few are left to make a segment
JOIN = 6.0  # nats for chaining two segments, on top of the logarithms of the gap and of the letters between them

# Fields of an overlap. MATCHES and COMPARED count known letters, from end to end of the overlap that the chain implies.
SCORE, MATCHES, COMPARED, BEFORE, AFTER = 0, 1, 2, 3, 4  # the last two: how far the query juts out, or is short (< 0)
FIELDS = 5
FIRST, END, SHIFT, PREVIOUS = 0, 1, 2, 3  # of a segment; SHIFT is the target's place less the query's


class Coded(NamedTuple):
    codes: Bytes  # [letters] below UNKNOWN, or UNKNOWN
    start: Ints  # [sequences + 1]
    match: float  # nats
    mismatch: float


class Index(NamedTuple):
    """Each word's places, as linked lists over the indexed sequences' letters, end to end; the last added is first."""

    head: Indices  # [buckets]
    link: Indices  # [letters]
    word: int
    bits: int


class Sources(NamedTuple):
    members: Ints
    words: Index
    owner: Indices  # [letters] the place in `members`


@entry
def overlaps(coded: Coded, queries: Ints, targets: Ints, word: int) -> Floats2:
    """[pairs, FIELDS]. Pairs with the same target should be adjacent, so that it is indexed once."""
    found = np.zeros((len(queries), FIELDS))
    segments, scores = np.empty((MOST_SEGMENTS, PREVIOUS + 1), np.int64), np.empty((MOST_SEGMENTS, 2))
    index = _index(coded, targets[:0], word)
    for pair in range(len(queries)):
        if pair == 0 or targets[pair] != targets[pair - 1]:
            index = _index(coded, targets[pair : pair + 1], word)
        query, target = _letters(coded, queries[pair]), _letters(coded, targets[pair])
        reached = np.zeros(len(query) + len(target), np.int32)
        count = _find_segments(coded, query, target, index, reached, segments, scores)
        if count:
            _measure(query, target, segments, _chain(coded, segments, scores, count), found[pair])
            found[pair, SCORE] = _best_total(scores, count)
    return found


@entry
def jumps(coded: Coded, queries: Ints, target: int, word: int, shortest: int) -> Ints2:
    """[jumps, 4] where a query's chain skips many of the target's letters: as `overlap/jumps.py` describes them.

    The query's own letters between the two segments are a jump in the target.
    """
    found, count = np.empty((2 * MOST_JUMPS * len(queries), 4), np.int64), 0
    segments, scores = np.empty((MOST_SEGMENTS, PREVIOUS + 1), np.int64), np.empty((MOST_SEGMENTS, 2))
    index, whole = _index(coded, np.arange(target, target + 1), word), _letters(coded, target)
    for member in queries:
        query, room = _letters(coded, member), count + 2 * MOST_JUMPS
        reached = np.zeros(len(query) + len(whole), np.int32)
        size = _find_segments(coded, query, whole, index, reached, segments, scores)
        later = _chain(coded, segments, scores, size) if size else -1
        while later >= 0 and segments[later, PREVIOUS] >= 0 and count + 2 <= room:
            earlier = segments[later, PREVIOUS]
            end, first = segments[earlier, END], segments[later, FIRST]
            skipped = segments[later, SHIFT] - segments[earlier, SHIFT]
            if skipped >= shortest:
                count = _note_jump(found, count, member, min(end, first), max(end, first), skipped)
            if skipped >= shortest and first - end >= shortest:
                end, first = end + segments[earlier, SHIFT], first + segments[later, SHIFT]
                count = _note_jump(found, count, target, end, first, first - end - skipped)
            later = earlier
    return found[:count]


@inlined
def _note_jump(found: Ints2, count: int, member: int, first: int, last: int, length: int) -> int:
    found[count, 0], found[count, 1], found[count, 2], found[count, 3] = member, first, last, length
    return count + 1


@entry
def index_sources(coded: Coded, sources: Ints, word: int) -> Sources:
    """They are listed shortest first."""
    index = _index(coded, sources, word)
    owner, at = np.empty(len(index.link), np.int32), 0
    for number in range(len(sources)):
        for _ in range(_length(coded, sources[number])):
            owner[at] = number
            at += 1
    return Sources(sources, index, owner)


@entry
def likeliest_sources(coded: Coded, parts: Ints, indexed: Sources, largest_share: float) -> Ints:
    """For each part, the source that shares most words with it, of those that it is a small enough share of; or -1."""
    (sources, index, owner), word = indexed, indexed.words.word
    best = np.empty(len(parts), np.int64)
    votes, voter = np.zeros(len(sources), np.int64), np.zeros(len(sources), np.int64)
    last_vote = np.zeros(len(sources), np.int64)
    for part in range(len(parts)):
        letters = _letters(coded, parts[part])
        shortest = 0  # the first source that is long enough
        beyond = len(sources)
        while shortest < beyond:
            middle = (shortest + beyond) // 2
            if len(letters) <= largest_share * _length(coded, sources[middle]):
                beyond = middle
            else:
                shortest = middle + 1
        best[part], most, key, known = -1, 0, 0, 0
        for i in range(len(letters)):
            key, known = _roll(key, known, letters[i], word)
            place = index.head[_bucket(key, index.bits)] if known >= word else -1
            for _ in range(MOST_HITS):
                if place < 0 or owner[place] < shortest:
                    break
                source, place = owner[place], index.link[place]
                if voter[source] != part + 1:
                    voter[source], votes[source], last_vote[source] = part + 1, 0, -1
                votes[source] += last_vote[source] != i
                last_vote[source] = i
                if votes[source] > most:
                    best[part], most = sources[source], votes[source]
    return best


@inlined
def _length(coded: Coded, member: int) -> int:
    return coded.start[member + 1] - coded.start[member]


@kernel
def _letters(coded: Coded, member: int) -> Bytes:
    return coded.codes[coded.start[member] : coded.start[member + 1]]


@inlined
def _roll(key: int, known: int, code: int, word: int) -> tuple[int, int]:
    """The word that ends in this letter, and how many known letters end there."""
    return (key << CODE_BITS | int(code)) & ((1 << CODE_BITS * word) - 1), 0 if code == UNKNOWN else known + 1


@inlined
def _bucket(key: int, bits: int) -> int:
    """Multiplicative hashing by the golden ratio (Knuth)."""
    return np.int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - bits))  # type: ignore[return-value]


@kernel
def _index(coded: Coded, members: Ints, word: int) -> Index:
    size, bits = 0, 4
    for member in members:
        size += _length(coded, member)
    while 1 << bits < (8 * size if len(members) == 1 else size):  # sparse is faster, where it is small
        bits += 1
    head, link = np.empty(1 << bits, np.int32), np.empty(size, np.int32)
    head[:] = -1
    place = 0
    for member in members:
        key = known = 0
        for code in _letters(coded, member):
            key, known = _roll(key, known, code, word)
            if known >= word:
                link[place], head[_bucket(key, bits)] = head[_bucket(key, bits)], place
            place += 1
    return Index(head, link, word, bits)


@inlined
def _find_segments(
    coded: Coded, query: Bytes, target: Bytes, index: Index, reached: Indices, segments: Ints2, scores: Floats2
) -> int:
    """`reached` holds, for each diagonal, the query's place up to which it has been read."""
    least = max(np.log(len(query) * len(target) + 1.0) - CHANCE_MARGIN, LEAST_SEGMENT)
    count = key = known = resume = 0
    for i in range(len(query)):
        key, known = _roll(key, known, query[i], index.word)
        j = index.head[_bucket(key, index.bits)] if known >= index.word and i >= resume else -1
        for _ in range(MOST_HITS):
            if j < 0 or count == len(segments):
                break
            shift, j = j - i, index.link[j]
            if reached[len(query) + shift] > i or query[i] != target[i + shift]:
                continue
            left, behind = _extend(coded, query, target, i, shift, -1)
            right, ahead = _extend(coded, query, target, i + 1, shift, 1)
            reached[len(query) + shift] = i + 1 + ahead
            if left + right >= least:
                segments[count, FIRST], segments[count, END] = i + 1 - behind, i + 1 + ahead
                segments[count, SHIFT], scores[count, 0] = shift, left + right
                count += 1
                resume = max(resume, i + ahead) if left + right >= SURE_SEGMENT else resume
    return count


@inlined
def _extend(coded: Coded, query: Bytes, target: Bytes, first: int, shift: int, step: int) -> tuple[float, int]:
    """The best score of a run of letters from `first` on, and its length."""
    room = min(len(query), len(target) - shift) - first if step > 0 else min(first, first + shift) + 1
    score = best = 0.0
    length = 0
    for k in range(room):
        own, other = query[first + step * k], target[first + shift + step * k]
        score += coded.match if own == other and own != UNKNOWN else coded.mismatch
        if score > best:
            best, length = score, k + 1
        elif score < best - DROP:
            break
    return best, length


@inlined
def _shared(segments: Ints2, earlier: int, later: int) -> int:
    """How many of the later segment's first letters the earlier one has used; negative if letters lie between."""
    in_query = segments[earlier, END] - segments[later, FIRST]
    return max(in_query, in_query + segments[earlier, SHIFT] - segments[later, SHIFT])


@inlined
def _chain(coded: Coded, segments: Ints2, scores: Floats2, count: int) -> int:
    """Set each segment's best total, in `scores[:, 1]`, and its PREVIOUS. Returns the best chain's last segment."""
    last = 0
    for later in range(count):
        scores[later, 1], segments[later, PREVIOUS] = scores[later, 0], -1
        for earlier in range(max(later - LOOK_BACK, 0), later):
            shared, jump = _shared(segments, earlier, later), abs(segments[later, SHIFT] - segments[earlier, SHIFT])
            cost = JOIN + np.log1p(jump) + (coded.match * shared if shared > 0 else np.log1p(-shared))
            total = scores[earlier, 1] + scores[later, 0] - cost
            if total > scores[later, 1] and shared < segments[later, END] - segments[later, FIRST]:
                scores[later, 1], segments[later, PREVIOUS] = total, earlier
        if scores[later, 1] > scores[last, 1]:
            last = later
    return last


@inlined
def _best_total(scores: Floats2, count: int) -> float:
    best = 0.0
    for segment in range(count):
        best = max(best, scores[segment, 1])
    return best


@inlined
def _measure(query: Bytes, target: Bytes, segments: Ints2, last: int, overlap: Floats) -> None:
    """Compare the letters along the chain, each segment's diagonal going on to the next segment or nearly to an end."""
    segment, shift = last, segments[last, SHIFT]
    overlap[AFTER] = len(query) + shift - len(target)
    end = max(min(len(query), len(target) - shift) - LOOSE_END, segments[last, END])
    while segment >= 0:
        earlier, shift = segments[segment, PREVIOUS], segments[segment, SHIFT]
        first = min(max(-shift, 0) + LOOSE_END, segments[segment, FIRST])
        if earlier >= 0:
            first = segments[segment, FIRST] + max(_shared(segments, earlier, segment), 0)
        for i in range(first, end):
            if query[i] != UNKNOWN and target[i + shift] != UNKNOWN:
                overlap[MATCHES] += query[i] == target[i + shift]
                overlap[COMPARED] += 1
        if earlier >= 0:
            end = min(first, first + shift - segments[earlier, SHIFT])
        segment = earlier
    overlap[BEFORE] = -shift
