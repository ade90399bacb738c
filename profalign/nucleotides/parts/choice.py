"""The table and the strand under which a sample of the family parses best."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from profalign.nucleotides import codon
from profalign.nucleotides.codon import STANDARD
from profalign.nucleotides.parts.columns import OWN_STOP, Columns
from profalign.nucleotides.parts.family import Parse, first_parse
from profalign.nucleotides.parts.parse import CODON_START
from profalign.nucleotides.parts.tables import code_of

# In nats, against the standard table. Most genes under another are of animals' mitochondria (2, 5), of other
# mitochondria and mycoplasmas (4), or of ciliates (6).
USUAL_TABLES, USUAL_TABLE_COST, RARE_TABLE_COST = (2, 4, 5, 6), 5.0, 12.0
OTHER_STRAND_COST = 3.0
FEWER_STOPS = (("TAA", "TAG"), ("TGA",))  # what the usual tables keep of the standard stop codons


class Choice(NamedTuple):
    genetic_code: int
    is_antisense: bool


def is_plainly_standard(sequences: Sequence[str]) -> bool:
    """Whether most rows are open from end to end in the same frames under the standard table and the usual others."""
    standard = FEWER_STOPS[0] + FEWER_STOPS[1]
    doubtful = 0
    for sequence in sequences:
        frames = _open_frames(sequence, standard)
        doubtful += not frames or any(_open_frames(sequence, stops) != frames for stops in FEWER_STOPS)
    return 2 * doubtful < len(sequences)


def choose(columns: Columns, genetic_code: int | None) -> Choice:
    """Another table than the standard one is taken only to read through its stop codons."""
    strands = columns, columns.turned()
    first = genetic_code or STANDARD
    best, is_antisense, _ = _best_strand(strands, first)
    choice, to_beat = Choice(first, is_antisense), best
    standard = code_of(STANDARD)
    for number in codon.table_numbers() if genetic_code is None else ():
        code = code_of(number)
        if not (standard.is_stop & ~code.is_stop).any():
            continue
        score, is_antisense, parse = _best_strand(strands, number)
        score -= USUAL_TABLE_COST if number in USUAL_TABLES else RARE_TABLE_COST
        strand = strands[is_antisense]
        triplets, rows = strand.triplets[parse.labels == CODON_START], len(strand.sequences)
        reads_through = 2 * (standard.is_stop & ~code.is_stop)[triplets].sum() >= rows
        from_own_stops = max(code.open_gain - standard.open_gain, 0) * len(triplets) / rows
        if score > best and score - from_own_stops > to_beat and reads_through and parse.has_gene(strand):
            best, choice = score, Choice(number, is_antisense)
    return choice


def _best_strand(strands: tuple[Columns, Columns], number: int) -> tuple[float, bool, Parse]:
    forward, reverse = (_parse(strand, number) for strand in strands)
    if reverse.score - OTHER_STRAND_COST > forward.score:
        return reverse.score - OTHER_STRAND_COST, True, reverse
    return forward.score, False, forward


def _parse(columns: Columns, number: int) -> Parse:
    """A standard stop that the table reads as sense costs as a mutation would, unless the relatives have that sense."""
    code = code_of(number)
    is_freed = code_of(STANDARD).is_stop & ~code.is_stop
    meanings, doubt = code.amino_acid[columns.triplets], np.zeros(len(columns.triplets))
    for meaning in set(code.amino_acid[is_freed].tolist()):
        is_same = meanings == meaning
        doubt += (is_freed[columns.triplets] & is_same) * (1 - columns.among_others(is_same, 1))
    return first_parse(columns, code, -OWN_STOP * doubt)


def _open_frames(sequence: str, stops: tuple[str, ...]) -> set[int]:
    inner = sequence[:-3]
    return {
        frame for frame in range(3) if not any(inner[at : at + 3] in stops for at in range(frame, len(inner) - 2, 3))
    }
