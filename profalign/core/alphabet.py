"""All that differs between protein, DNA and RNA, in one record each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint8]
ASCII = 128


class GapCosts(NamedTuple):
    gap_open: float
    gap_extend: float
    terminal_open: float
    terminal_extend: float


class Seeds(NamedTuple):
    """For finding the overlaps of close relatives."""

    match: float  # log-odds in nats, at about the least identity
    mismatch: float
    least_identity: float  # well above the 0.25 and 0.55 that gapped alignments of unrelated sequences reach
    words: tuple[int, int]  # the shortest, for one short target; the longest, whose code fits 64 bits


class Alphabet(NamedTuple):
    name: str
    letters: str  # the unambiguous ones
    wildcard: str
    stand_ins: dict[str, str]  # how a letter is read where a table lacks it
    ambiguous: dict[str, str]  # codes that stand for either of two letters
    has_strands: bool
    chance_letters: float  # one over the chance that two random letters are the same
    copy_word: int  # letters by which copies are looked up
    seeds: Seeds
    stacked_identity: float  # what an alignment of many rows can reach between unrelated ones
    # From these identities plain log-odds do better than the context model. Chosen with `--relatedness`.
    close_identity: float
    uneven_identity: float  # where some rows lack an end or an exon, which the model would scatter for chance matches
    safe_identity: float  # from here the model of evolution loses next to nothing on the structural sets
    fewest_to_relate: int  # letters; a shorter row could never show a relation
    matrix: str  # for the plain sum of pairs
    # `scripts/` fits these. A terminal extension never costs more than an inner one, or a fragment would send its last
    # letter to the far end.
    matrix_costs: GapCosts  # in units of the matrix's spread
    context_costs: GapCosts  # in nats
    # Opening is about minus the logarithm of an indel's chance at a site. Extension is low so that a short exon pays
    # for the long gap before it.
    close_costs: GapCosts

    def code_table(self, letters: str) -> Codes:
        """Each ASCII code's place in `letters`; failing that its stand-in's, the wildcard's, or the place after all."""
        table = np.full(ASCII, letters.index(self.wildcard) if self.wildcard in letters else len(letters), np.uint8)
        for letter, stand_in in self.stand_ins.items():
            if stand_in in letters:
                table[ord(letter)] = letters.index(stand_in)
        table[list(letters.encode())] = range(len(letters))
        return table

    def plain_codes(self, text: Codes, other: int | None = None) -> Codes:
        """Each letter's place in `letters`. Any other letter gets the code `other`, by default the one after theirs."""
        table = self.code_table(self.letters)
        table[table == len(self.letters)] = len(self.letters) if other is None else other
        return np.frombuffer(bytearray(text.data).translate(table.tobytes() + bytes(ASCII)), np.uint8)


PROTEIN = Alphabet(
    name="protein",
    letters="ACDEFGHIKLMNPQRSTVWY",
    wildcard="X",
    stand_ins={"U": "C", "O": "K"},
    ambiguous={"B": "DN", "Z": "EQ", "J": "IL"},
    has_strands=False,
    chance_letters=17.0,
    copy_word=6,
    seeds=Seeds(2.2, -0.8, 0.5, (2, 5)),
    stacked_identity=0.17,
    close_identity=0.8,
    uneven_identity=0.55,
    safe_identity=0.7,
    fewest_to_relate=20,
    matrix="BLOSUM50",
    matrix_costs=GapCosts(1.3, 0.11, 0.7, 0.08),
    context_costs=GapCosts(1.35, 0.1, 0.8, 0.05),
    close_costs=GapCosts(5.0, 0.12, 0.0, 0.0),
)
DNA = Alphabet(
    name="dna",
    letters="ACGT",
    wildcard="N",
    stand_ins={"U": "T", "T": "U"},
    ambiguous={"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    has_strands=True,
    chance_letters=4.0,
    copy_word=12,
    seeds=Seeds(1.05, -1.0, 0.68, (6, 12)),
    stacked_identity=0.47,
    close_identity=0.7,
    uneven_identity=0.68,
    safe_identity=0.78,
    fewest_to_relate=40,
    matrix="NUC.4.4",
    matrix_costs=GapCosts(3.75, 0.1, 0.4, 0.1),
    context_costs=GapCosts(1.35, 0.062, 0.8, 0.05),
    close_costs=GapCosts(4.5, 0.1, 0.0, 0.0),
)
ALPHABETS = {alphabet.name: alphabet for alphabet in (PROTEIN, DNA, DNA._replace(name="rna"))}
