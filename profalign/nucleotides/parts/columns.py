"""What a plain alignment of the bases says about each of them. Homologous triplets share a frame, whatever the gaps."""

from collections.abc import Sequence

import numpy as np

from profalign.core.layout import Layout, starts_of
from profalign.exact.compile.arrays import Flags, Floats, Ints
from profalign.nucleotides.direction import BASE_CODES, UNKNOWN, reverse_complement
from profalign.nucleotides.frames.genes import TRIPLETS
from profalign.nucleotides.parts.parse import SHORTEST_INTRON, Scores
from profalign.nucleotides.parts.tables import Code

# In nats: about minus the logarithm of each event's chance at a place where it could happen.
OWN_STOP = 3.0  # a stop codon that no relative has is a mutation or a misread base
SHARED_STOP = 10.0  # one that all have is read through, as for selenocysteine
SHIFT_AT_GAP, SHIFT_ELSEWHERE = 3.0, 10.0
CUT_END = 2.5  # a row that starts or ends within its gene
UNTRANSLATED_END = 3.5
SPLICE_AT_GAP, SPLICE_ELSEWHERE = 1.0, 6.0  # for each end of an intron
NO_SIGNAL = 6.0  # for a border without its start codon, stop codon, GT or AG
CODING_PRIOR = 0.02  # for each codon, since the user says that the rows code
INSERTED_CODON = 0.15  # where all the relatives have a gap: inserted stretches of protein average seven codons

GAP_SLIDE = 8  # bases by which the alignment may have misplaced a gap
COUNTED_ROWS = 16  # a variant counts in full if one row in so many has it, so that misread bases do not add up
CHANGE_WEIGHT = 0.5  # the variants of a column are not independent
MOST_EVIDENCE = 2.0  # from one column
# Aligned stretches of unrelated DNA reach the first identity, so there the relatives have no say.
IDENTITY_WINDOW, IDENTITIES = 30, (0.4, 0.6)  # bases on each side

_DONORS = np.array([1.0 if triplet[:2] == "GT" else 0.5 * (triplet[:2] == "GC") for triplet in TRIPLETS])
_ACCEPTORS = np.array([1.0 * (triplet[:2] == "AG") for triplet in TRIPLETS])


class Columns:
    """Its arrays have an entry for each base of each row, end to end, unless they say otherwise."""

    def __init__(self, sequences: Sequence[str], layout: Layout) -> None:
        self.sequences, self.layout, self.places = sequences, layout, layout.places
        lengths = np.diff(layout.start)
        self.before = np.arange(len(self.places)) - np.repeat(layout.start[:-1], lengths)  # bases, in its row
        self.after = np.repeat(lengths, lengths) - 1 - self.before
        bases = np.append(BASE_CODES[np.frombuffer("".join(sequences).encode(), np.uint8)], [UNKNOWN] * 2)
        second, third = (np.where(self.after >= k, bases[k : k + len(self.places)], UNKNOWN) for k in (1, 2))
        self.triplets = np.ravel_multi_index((bases[:-2], second, third), (UNKNOWN + 1,) * 3).astype(np.uint8)
        self.depth = np.bincount(self.places, minlength=layout.width)  # [columns]
        firsts, lasts = self.places[self.before == 0], self.places[self.after == 0]
        edges = np.bincount(firsts, minlength=layout.width + 1) - np.bincount(lasts + 1, minlength=layout.width + 1)
        spanning = np.cumsum(edges)[:-1]
        self.lacking = ((spanning - self.depth) / np.maximum(spanning - 1, 1))[self.places]  # share of the other rows
        self.trust = self._trust(bases[:-2])
        self.shift = -np.where(self._slips(2 * self.depth > spanning), SHIFT_AT_GAP, SHIFT_ELSEWHERE)
        self.donor, self.acceptor = self._splice_sites()
        self._variants = self._count_variants()

    def turned(self) -> "Columns":
        """Of the other strand."""
        layout = self.layout
        places = (layout.width - 1 - self.places)[np.arange(len(self.places)) - self.before + self.after]
        start = starts_of(np.diff(layout.start))
        turned = Layout(layout.members, start, places.astype(np.int32), layout.width)
        return Columns([reverse_complement(sequence) for sequence in self.sequences], turned)

    def among_others(self, values: np.ndarray, alone: np.ndarray | float) -> Floats:
        """The mean over the other bases of the column, or `alone` if there are none."""
        others = self.depth[self.places] - 1
        total = np.bincount(self.places, values, self.layout.width)[self.places] - values
        return np.where(others > 0, total / np.maximum(others, 1), alone)

    def scores(self, code: Code) -> Scores:
        """From stop codons, signals and gaps alone."""
        is_stop = code.is_stop[self.triplets]
        stop_costs = OWN_STOP + (SHARED_STOP - OWN_STOP) * self.among_others(is_stop, 1)
        codon = np.where(is_stop, -stop_costs, code.open_gain) + CODING_PRIOR - INSERTED_CODON * self.lacking
        starts, ends = code.starts[self.triplets], code.ends[self.triplets]
        begin = np.where(self.before < 3, -CUT_END * (1 - starts), self._border(starts) - UNTRANSLATED_END)
        finish = np.where(self.after < 5, -CUT_END * (1 - ends), self._border(ends) - UNTRANSLATED_END)
        return Scores(codon, self.shift, begin, finish, self.donor, self.acceptor)

    def selection(self, code: Code) -> Floats:
        """The evidence for a codon at each base, from how silent or mild its column's changes are."""
        columns, usual, variants, weights = self._variants
        evidence = CHANGE_WEIGHT * np.bincount(columns, weights * code.changes[usual, variants], self.layout.width)
        return evidence.clip(-MOST_EVIDENCE, MOST_EVIDENCE)[self.places] * self.trust

    def _trust(self, bases: Ints) -> Floats:
        """From 0 to 1: how far the alignment around each base can be believed."""
        keys = self.places.astype(np.int64) * (UNKNOWN + 1) + bases
        same, others = np.bincount(keys)[keys] - 1, self.depth[self.places] - 1
        identity = _around(same, IDENTITY_WINDOW) / np.maximum(_around(others, IDENTITY_WINDOW), 1)
        return np.interp(identity, IDENTITIES, (0, 1))

    def _border(self, signal: Floats) -> Floats:
        """A signal counts half for itself and half for being conserved."""
        return -NO_SIGNAL * (1 - (signal + self.among_others(signal, signal)) / 2)

    def _slips(self, is_usual: Flags) -> Flags:
        """Whether the row changes frame near here, against the columns that most rows fill."""
        offsets = (np.cumsum(is_usual)[self.places] - self.before) % 3
        return _near((offsets != np.roll(offsets, 1)) & (self.before > 0))

    def _splice_sites(self) -> tuple[Floats, Floats]:
        """An intron is likelier where a relative has a long gap."""
        jumps = np.flatnonzero((np.diff(self.places) > SHORTEST_INTRON) & (self.after[:-1] > 0))
        signals = _DONORS[self.triplets], np.roll(_ACCEPTORS[self.triplets], 1)
        sites = []
        for edges, signal in zip((self.places[jumps] + 1, self.places[jumps + 1] - 1), signals):
            is_at_gap = _near(np.isin(self.places, edges))
            at_gap = -SPLICE_AT_GAP - NO_SIGNAL * (1 - signal)  # the bases beside it may be of rows without the intron
            sites.append(np.where(is_at_gap, at_gap, self._border(signal) - SPLICE_ELSEWHERE))
        return sites[0], sites[1]

    def _count_variants(self) -> tuple[Ints, Ints, Ints, Floats]:
        """For each kind of triplet in each column: the column, its commonest triplet, this one, and a weight."""
        keys, counts = np.unique(self.places.astype(np.int64) * len(TRIPLETS) + self.triplets, return_counts=True)
        columns, variants = np.divmod(keys, len(TRIPLETS))
        ranked = np.lexsort((-counts, columns))
        usual = variants[ranked][np.searchsorted(columns, columns)]
        return columns, usual, variants, np.minimum(counts * COUNTED_ROWS / self.depth[columns], 1)


def _near(marks: Flags) -> Flags:
    return _around(marks, GAP_SLIDE) > 0


def _around(counts: np.ndarray, reach: int) -> Ints:
    """The sum over each entry and so many on either side."""
    totals = np.cumsum(np.pad(counts, (reach + 1, reach)))
    return totals[2 * reach + 1 :] - totals[: len(counts)]
