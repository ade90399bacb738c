"""A first look at long sequences: which are rearranged, and how long those that share no words will take.

A sequence is chained to a reference. What the chain leaves out of both is then chained again, on each strand: a
stretch that matches there lies in another place or direction, and no alignment can pair it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from profalign.core.alphabet import Codes
from profalign.core.family import Family
from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Ints, Ints2
from profalign.exact.words.chain import find_chain
from profalign.exact.words.matches import IN_A, IN_B, LENGTH
from profalign.overlap.words import LONG, is_long_and_similar

REFERENCES = 3  # a sequence is named only if it differs from most of them, so that one odd reference misleads nobody
CANDIDATES = 25  # the references are the most complete of this many long sequences
SHORTEST_STRETCH = 250  # letters; shorter ones are often repeats
LEAST_MATCHING = 50  # letters of such a stretch that must lie in exact matches
END_SHARE = 0.05  # of the length: a moved stretch this close to opposite ends of the two is a rotation
SECONDS_PER_CELL = 8e-9  # measured for unrelated sequences in linear space, which fills its table several times
LONG_WAIT = 600  # seconds
NAMED = 10

ROTATED = "rotated (it starts at another point of the circle)"
REARRANGED = "rearranged"
INVERTED = "inverted in part"
REVERSED = "on the other strand (see --adjust-direction)"
UNRELATED = "unrelated"


class Findings(NamedTuple):
    odd: dict[int, str]  # by member
    seconds: float  # for the merges that no band can shorten


def scout(family: Family, has_bands: bool, runner: Runner, given: Ints | None, first: int) -> Findings:
    """The `given` members are the references, and are not judged. Nor is the `first`, if there are only two."""
    lengths, everyone = family.lengths.astype(float), np.arange(len(family))
    if lengths.max() <= LONG and not is_long_and_similar(family):
        return Findings({}, 0.0)
    if given is None and len(family) == 2:
        given = np.array([first])
    judged = everyone if given is None else np.setdiff1d(everyone, given)
    found, slow = _compare_all(family, runner, everyone if given is None else np.sort(given), judged), judged
    if has_bands:
        slow = np.array([member for member, kind in found.items() if kind in (UNRELATED, REVERSED)], np.int64)
    seconds = float(lengths[slow].sum() * np.sort(lengths)[-2:][0]) * SECONDS_PER_CELL
    odd = {member: kind for member, kind in found.items() if kind != UNRELATED}
    return Findings(odd, seconds)


def warnings_of(findings: Findings, names: Sequence[str]) -> list[str]:
    warnings = []
    for kind in (ROTATED, REARRANGED, INVERTED, REVERSED):
        named = [(names[member].split() or ["?"])[0] for member, found in findings.odd.items() if found == kind]
        if named:
            more = f" and {len(named) - NAMED:,} more, which the report lists" if len(named) > NAMED else ""
            warnings.append(
                f"{', '.join(named[:NAMED])}{more}: {kind}; an alignment pairs only what is in the same order "
                "and direction as in the other sequences"
            )
    if findings.seconds > LONG_WAIT:
        warnings.append(
            "some long sequences have no anchors (shared words) or bands are off, so whole tables may be needed: "
            f"the estimate is {_duration(findings.seconds)} on one core"
        )
    return warnings


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds < 2 * 3600 else f"{seconds / 3600:,.0f} hours"


def _compare_all(family: Family, runner: Runner, trusted: Ints, judged: Ints) -> dict[int, str]:
    letters, is_dna = len(family.alphabet.letters), family.alphabet.has_strands

    def codes(member: int) -> Codes:
        return family.alphabet.plain_codes(family.sequence(member))

    by_length = trusted[np.argsort(-family.lengths[trusted], kind="stable")]
    longer_half = by_length[: max(len(by_length) // 2, REFERENCES)]
    candidates = longer_half[:: 1 + len(longer_half) // CANDIDATES].tolist()
    candidates.sort(key=lambda member: -np.count_nonzero(codes(member) < letters))
    references = {member: codes(member) for member in candidates[:REFERENCES]}

    def judge(member: int) -> str | None:
        runner.poll()
        own, verdicts = codes(member), []
        others = [reference for other, reference in references.items() if other != member]
        for reference in others:
            verdicts.append(compare(own, reference, letters, is_dna))
            if 2 * verdicts.count(None) >= len(others) or (verdicts == [None] and member not in references):
                return None
        return next((kind for kind in verdicts if kind not in (None, UNRELATED)), UNRELATED) if others else None

    members = judged[family.lengths[judged] >= SHORTEST_STRETCH].tolist()
    return {member: kind for member, kind in zip(members, runner.map(judge, members, "comparing")) if kind}


def compare(own: Codes, reference: Codes, letters: int, is_dna: bool) -> str | None:
    """How a sequence differs from the reference in order or direction, if it does."""
    chain = find_chain(own, reference, letters)
    own_rest, reference_rest = _left_out(own, chain, IN_A, letters), _left_out(reference, chain, IN_B, letters)
    if min(np.count_nonzero(own_rest < letters), np.count_nonzero(reference_rest < letters)) < SHORTEST_STRETCH:
        return None
    if is_dna:
        other_strand = np.where(own_rest < letters, letters - 1 - own_rest, own_rest)[::-1].copy()
        turned = find_chain(other_strand, reference_rest, letters)
        if _is_stretch(turned):
            return INVERTED if _is_stretch(chain) else REVERSED
    moved = find_chain(own_rest, reference_rest, letters)
    a_holes, b_holes = (np.searchsorted(chain[:, side], moved[:, side]) for side in (IN_A, IN_B))
    moved = moved[a_holes != b_holes]  # the others are in order, and were only too faint for the first chain
    if not _is_stretch(moved):
        return None if len(chain) else UNRELATED
    lengths = np.array([len(own), len(reference)])
    at_start = moved[0, :LENGTH] <= END_SHARE * lengths
    at_end = moved[-1, :LENGTH] + moved[-1, LENGTH] >= (1 - END_SHARE) * lengths
    return ROTATED if (at_start & at_end[::-1]).any() else REARRANGED


def _left_out(codes: Codes, chain: Ints2, side: int, unknown: int) -> Codes:
    """The sequence with all made unknown but the long stretches between the chain's matches."""
    firsts, ends = np.append(0, chain[:, side] + chain[:, LENGTH]), np.append(chain[:, side], len(codes))
    rest = np.full(len(codes), unknown, np.uint8)
    for hole in np.flatnonzero(ends - firsts >= SHORTEST_STRETCH):
        rest[firsts[hole] : ends[hole]] = codes[firsts[hole] : ends[hole]]
    return rest


def _is_stretch(chain: Ints2) -> bool:
    """Whether the chain has enough matches close together: scattered ones are simple repeats."""
    if not len(chain):
        return False
    between = np.diff(chain[:, :LENGTH], axis=0).max(axis=1, initial=0) - chain[:-1, LENGTH]
    for part in np.split(chain, np.flatnonzero(between > 2 * SHORTEST_STRETCH) + 1):
        span = part[-1, IN_A] + part[-1, LENGTH] - part[0, IN_A]
        if span >= SHORTEST_STRETCH and part[:, LENGTH].sum() >= LEAST_MATCHING:
            return True
    return False
