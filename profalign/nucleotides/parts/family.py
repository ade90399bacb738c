"""The parses of a whole family: each row by the evidence in its columns, and then again with the others' votes."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Flags, Floats, Tiny
from profalign.nucleotides.parts.columns import NO_SIGNAL, UNTRANSLATED_END, Columns
from profalign.nucleotides.parts.parse import CODON_START, NONCODING, Scores, best_parse
from profalign.nucleotides.parts.tables import Code

SHORTEST_GENE = 150  # bases; chance gives any DNA an open frame nearly this long
VOTE = 0.5  # nats, for a codon where all the relatives have one, and against it where none has
MOST_ROUNDS = 6
OPEN_BY_CHANCE = 450  # bases; under one in a thousand stretches this long has no stop in a given frame
FLAW_REACH = 15  # bases by which a frameshift may be placed outside the stretch that caused it


class Parse(NamedTuple):
    score: float  # the rows' mean, since relatives repeat each other's evidence
    labels: Tiny  # for each base of each row
    scores: Scores

    def has_gene(self, columns: Columns) -> bool:
        coding = np.r_[0, np.cumsum(self.labels != NONCODING)]
        return bool(np.diff(coding[columns.layout.start]).max() >= SHORTEST_GENE)


def first_parse(columns: Columns, code: Code, extra: Floats | float = 0.0) -> Parse:
    """With selection or without, whichever fits better: not every gene's changes are mostly silent."""
    plain = columns.scores(code)
    choices = (plain._replace(codon=plain.codon + extra + more) for more in (0, columns.selection(code)))
    return max((_parse(columns, scores) for scores in choices), key=lambda parse: parse.score)


def find_noncoding(columns: Columns, code: Code, flaws: Sequence[Sequence[int]]) -> Flags:
    """For each base of each row. `flaws` has the stops and frameshifts that each row has when all of it is read."""
    first = parse = first_parse(columns, code)
    if not first.has_gene(columns):
        return np.zeros(len(first.labels), bool)
    for _ in range(MOST_ROUNDS):
        before, parse = parse, _parse(columns, _with_votes(columns, first.scores, parse.labels))
        if np.array_equal(before.labels, parse.labels):
            break
    is_noncoding = parse.labels == NONCODING
    outside = columns.among_others(is_noncoding, 0)
    for start, end in itertools.pairwise(columns.layout.start.tolist()):
        if end > start and outside[start:end][~is_noncoding[start:end]].sum() > (~is_noncoding[start:end]).sum() / 2:
            is_noncoding[start:end] = outside[start:end].mean() > 1 / 2  # a fragment that misses the gene
    return _needed(columns, is_noncoding, flaws)


def stretches(marks: Flags) -> list[tuple[int, int]]:
    """The start and the end of each run of marks."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2]))


def _parse(columns: Columns, scores: Scores) -> Parse:
    spans = itertools.pairwise(columns.layout.start.tolist())
    parses = [best_parse(Scores(*(values[start:end] for values in scores))) for start, end in spans]
    totals = [score for score, _ in parses if score > -np.inf]
    return Parse(sum(totals) / max(len(totals), 1), np.concatenate([labels for _, labels in parses]), scores)


def _with_votes(columns: Columns, scores: Scores, labels: Tiny) -> Scores:
    """A codon gains where the relatives have one, and a border costs less by the share of them that have it."""
    is_noncoding, is_codon = labels == NONCODING, labels == CODON_START
    leaves = is_noncoding & np.roll(~is_noncoding, 1) & (columns.before > 0)
    returns = is_noncoding & np.roll(~is_noncoding, -1) & (columns.after > 0)

    def eased(costs: Floats, borders: Flags) -> Floats:
        share = columns.among_others(borders, 0)
        return np.minimum(costs + share * (UNTRANSLATED_END + NO_SIGNAL / 2), 0)

    # A row votes too, or two that disagree would only swap their parses.
    own, depth = 2.0 * is_codon - 1, columns.depth[columns.places]
    votes = (own * (depth > 1) + (depth - 1) * columns.among_others(own, 0)) / depth
    return scores._replace(
        codon=scores.codon + VOTE * votes * columns.trust,
        begin=eased(scores.begin, np.roll(returns, 1) & is_codon),
        finish=eased(scores.finish, np.roll(leaves, -3) & is_codon),
        donor=eased(scores.donor, leaves),
        acceptor=eased(scores.acceptor, returns),
    )


def _needed(columns: Columns, is_noncoding: Flags, flaws: Sequence[Sequence[int]]) -> Flags:
    """A stretch that reads as protein without a flaw is left as protein, unless a relative's in its columns does not.

    Where a family has one untranslated end it is of transcripts, so the other end needs no flaw.
    """
    found, is_needed, has_ends = [], np.zeros(columns.layout.width, bool), False
    for places, (start, end) in zip(flaws, itertools.pairwise(columns.layout.start.tolist())):
        for first, stop in stretches(is_noncoding[start:end]):
            span, is_end = slice(start + first, start + stop), first == 0 or start + stop == end
            if is_flawed := any(first - FLAW_REACH <= place < stop + FLAW_REACH for place in places):
                is_needed[columns.places[span]] = True
                has_ends |= is_end
            if is_flawed or stop - first < OPEN_BY_CHANCE:
                found.append((span, is_end))
    kept = np.zeros(len(is_noncoding), bool)
    for span, is_end in found:
        kept[span] = is_needed[columns.places[span]].any() or (is_end and has_ends)
    return kept
