"""The readings of a whole family. A panel of rows is read first, each by the others, and then the rest by the panel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from profalign.exact.compile.arrays import Bytes, Floats, Ints
from profalign.nucleotides.frames.genes import AMINO_ACIDS, START_CODON, Gene, protein_scores, scoring_tables
from profalign.nucleotides.frames.search import Tables
from profalign.nucleotides.frames.votes import Match, Relative, by_parsimony, first_guess, match, voted

LEAST_BASES = 18  # a shorter sequence gives no evidence, and is read from its first base
PANEL_ROWS = 64  # a bit of a word each
BEST_ROWS = 16  # of the panel; the others are spread over the better half of the family
VOTERS = 5
MOST_ROUNDS = 4
WORD = 5  # amino acids, for finding a row's nearest relatives
SETTLED_SHARE = 0.9  # a flawless reading that one relative confirms for this much of its length needs no other

# Evidence for a frame that a whole group shares, in half bits.
STOP_EVIDENCE = 12.0
START_EVIDENCE = 6.0
CHANGE_WEIGHT = 0.2  # the rows' differences are not independent, and not every gene is under selection
ROTATION_MARGIN = 8.0


class Readings(NamedTuple):
    texts: list[str]
    unsure: list[int]  # the rows that another frame would suit about as well


def find_readings(sequences: Sequence[str], genetic_code: int = 1, given: Sequence[str] = ()) -> Readings:
    """A reading of each sequence. The `given` readings are evidence, and are not changed."""
    tables = scoring_tables(genetic_code)
    spellings = [sequence.upper().replace("U", "T") for sequence in sequences]
    distinct = sorted({spelling for spelling in spellings if len(spelling) >= LEAST_BASES})
    genes = [first_guess(Gene.of(spelling, tables)) for spelling in distinct]
    genes += [Gene.of(reading, tables) for reading in sorted(set(given)) if len(reading) >= LEAST_BASES]
    reader = _Reader(genes, len(distinct), tables)
    if distinct:
        reader.read_all()
        if reader.rotate_groups():
            reader.read_all()
    found = dict(zip(distinct, reader.genes))
    texts = [
        (found.get(spelling) or Gene.of(spelling, tables)).reading(sequence)
        for sequence, spelling in zip(sequences, spellings)
    ]
    unsure = {distinct[row] for row in reader.unsure_rows()}
    return Readings(texts, [row for row, spelling in enumerate(spellings) if spelling in unsure])


class _Reader:
    """The first `free` genes are read; the others only vote."""

    def __init__(self, genes: list[Gene], free: int, tables: Tables) -> None:
        self.genes, self.free, self.tables = genes, free, tables
        ranked = sorted(range(len(genes)), key=lambda row: -len(genes[row]) * genes[row].trust())
        others = ranked[BEST_ROWS : max(PANEL_ROWS, len(ranked) // 2)]
        count = min(PANEL_ROWS - BEST_ROWS, len(others))
        self.panel = ranked[:BEST_ROWS] + [others[k * len(others) // count] for k in range(count)]
        self.relatives = [Relative.of(genes[row]) for row in self.panel]
        self.links: set[tuple[int, int]] = set()  # a row, and one that voted on it
        self.changes = np.zeros((len(genes), 3))  # by rotation: how mild its differences from its nearest relative are
        # By word, in any frame: a bit for each panel row that has it.
        self.holders = np.zeros(len(AMINO_ACIDS) ** WORD, np.dtype("<u8"))
        for seat, row in enumerate(self.panel):
            self.holders[_words(genes[row].amino_acids)] |= np.uint64(1 << seat)

    def read_all(self) -> None:
        self._read_panel()
        rows = [row for row in self.panel if row < self.free]
        if sum(relative.gene.flaws() > 0 for relative in self.relatives) > len(self.panel) / 2:
            # Broken rows can talk each other into a wrong frame, so they start afresh, and the fewer flaws win.
            before = {row: self.genes[row] for row in rows}
            self._set({row: by_parsimony(self.genes[row], self._matches(row)) for row in rows})
            self._read_panel()
            if sum(self.genes[row].flaws() - before[row].flaws() for row in rows) >= 0:
                self._set(before)
        for row in sorted(set(range(self.free)) - set(rows)):
            self._read(row)

    def rotate_groups(self) -> bool:
        """Related rows agree on a frame, but all may be wrong. Their stops and silent changes together decide."""
        rotated = False
        for group in self._groups():
            if len(group) < 2 or max(group) >= self.free:
                continue
            evidence = self._evidence(group)
            if evidence.max() > evidence[0] + ROTATION_MARGIN:
                self._set({row: self.genes[row].rotated(int(evidence.argmax())) for row in group})
                rotated = True
        return rotated

    def unsure_rows(self) -> list[int]:
        """Those of each group whose frame neither stop codons, nor silent changes, nor a start codon support."""
        rows = []
        for group in self._groups():
            if max(group) < self.free:
                evidence = self._evidence(group)
                rows += group if evidence[0] < evidence[1:].max() + START_EVIDENCE else []
        return rows

    def _evidence(self, group: list[int]) -> Floats:
        """For each rotation of a group's frame."""
        alone = np.sum([_frame_evidence(self.genes[row]) for row in group], axis=0)
        return alone + CHANGE_WEIGHT * self.changes[group].sum(axis=0)

    def _set(self, genes: dict[int, Gene]) -> None:
        for row, gene in genes.items():
            self.genes[row] = gene
            if row in self.panel:
                self.relatives[self.panel.index(row)] = Relative.of(gene)

    def _read_panel(self) -> None:
        """The least trusted go first, so that they are mended before they vote on the others."""
        rows = [row for row in self.panel if row < self.free]
        for _ in range(MOST_ROUNDS):
            changes = [self._read(row) for row in sorted(rows, key=lambda row: self.genes[row].trust())]
            if not any(changes):
                break

    def _read(self, row: int) -> bool:
        """Whether the reading changed."""
        gene, matches = self.genes[row], self._matches(row)
        self._set({row: voted(gene, matches)})
        self.changes[row] = _change_scores(self.genes[row], matches[0]) if matches else 0
        return not np.array_equal(gene.cuts, self.genes[row].cuts)

    def _matches(self, row: int) -> list[Match]:
        gene, matches = self.genes[row], []
        for seat in self._nearest(row):
            if found := match(gene, self.relatives[seat], self.tables):
                matches.append(found)
                self.links.add((row, self.panel[seat]))
                if len(matches) == 1 and _confirms(found, gene):
                    break
        return matches

    def _nearest(self, row: int) -> list[int]:
        holders = self.holders[_words(self.genes[row].amino_acids)]
        shared = np.unpackbits(holders.view(np.uint8), bitorder="little").reshape(-1, PANEL_ROWS).sum(axis=0)
        merit = (shared[: len(self.panel)] + 1) * [relative.trust for relative in self.relatives]
        return [seat for seat in np.argsort(-merit, kind="stable").tolist() if self.panel[seat] != row][:VOTERS]

    def _groups(self) -> list[list[int]]:
        parent = list(range(len(self.genes)))

        def root(row: int) -> int:
            while parent[row] != row:
                parent[row] = parent[parent[row]]
                row = parent[row]
            return row

        for row, voter in self.links:
            parent[root(row)] = root(voter)
        groups: dict[int, list[int]] = {}
        for row in range(len(parent)):
            groups.setdefault(root(row), []).append(row)
        return list(groups.values())


def _words(amino_acids: Bytes) -> Ints:
    """The word that starts at each base."""
    count = max(len(amino_acids) - 3 * WORD + 1, 0)
    letters = tuple(amino_acids[3 * k : 3 * k + count] for k in range(WORD))
    return np.asarray(np.ravel_multi_index(letters, (len(AMINO_ACIDS),) * WORD))


def _confirms(found: Match, gene: Gene) -> bool:
    agrees = (found.steps[:, 1] == 3).all() and found.steps[0, 0] in gene.cuts
    covers = len(found.steps) >= SETTLED_SHARE * len(gene.cuts)
    return bool(agrees and covers and not gene.flaws() and not found.relative.gene.flaws())


def _change_scores(gene: Gene, found: Match) -> Floats:
    """For each rotation, what the two rows' differences cost as protein. In the true frame many are silent."""
    own, other = found.whole_pairs()
    inside = (own + 5 <= len(gene)) & (other + 5 <= len(found.relative.gene))
    rotations = np.arange(3)[:, None]
    a, b = gene.amino_acids[own[inside] + rotations], found.relative.gene.amino_acids[other[inside] + rotations]
    scores = protein_scores()
    return (scores[a, b] - (scores[a, a] + scores[b, b]) / 2).sum(axis=1)


def _frame_evidence(gene: Gene) -> Floats:
    """For each rotation, from the row alone."""
    stops = np.append(gene.early_stops(), [False, False])
    evidence = -STOP_EVIDENCE * stops[gene.cuts[gene.sizes() == 3] + np.arange(3)[:, None]].sum(axis=1)
    if gene.triplets[0] == START_CODON:
        evidence[-gene.sizes()[0] % 3] += START_EVIDENCE
    return evidence
