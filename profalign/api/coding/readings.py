"""From a call's sequences to their readings: the table and the strand, then the coding parts, then the frames."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from profalign.api.coding import notes
from profalign.api.coding.plain import Plain
from profalign.api.inputs import Inputs
from profalign.core.errors import InputError
from profalign.core.layout import Ints
from profalign.core.runner import Runner
from profalign.nucleotides import codon
from profalign.nucleotides.direction import reverse_complement
from profalign.nucleotides.frames.family import LEAST_BASES, Readings, find_readings
from profalign.nucleotides.parts import choice
from profalign.nucleotides.parts.columns import Columns
from profalign.nucleotides.parts.family import SHORTEST_GENE
from profalign.nucleotides.parts.tables import code_of

if TYPE_CHECKING:
    from profalign.api.coding.noncoding import Noncoding

SAMPLED_ROWS = 16  # for the table and the strand; and of the flawless rows, to judge the flawed ones by


def read_codons(inputs: Inputs) -> "Noncoding | None":
    """Replaces the sequences by the readings of their coding parts, settles the table, and returns the other parts."""
    noncoding = None
    with Runner(inputs.running.threads) as runner:
        code, is_antisense = _settle_table_and_strand(inputs, runner)
        readings = _readings(inputs, code)
        flaws = [_flaws(*pair) for pair in zip(readings.texts, codon.translate(readings.texts, code))]
        if any(flaws) and not is_antisense:
            from profalign.api.coding.noncoding import set_aside

            flawless = [row for row, places in enumerate(flaws) if not places]
            noncoding = set_aside(inputs, code, flaws, _sample(inputs.sequences, flawless), runner)
    _require_whole_codons(inputs)
    if noncoding:
        readings = _readings(inputs, code)
    inputs.sequences = readings.texts
    notes.note_readings(inputs, readings.unsure, noncoding)
    return noncoding


def dropped_bases(reading: str, inserted: list[slice], spots: Ints, columns: int) -> list[slice]:
    """What `keep_length` cuts from a reading: the inserted codons, and bases past an alignment that ends mid-codon."""
    stretches = [slice(3 * codons.start, 3 * codons.stop) for codons in inserted]
    for last in np.flatnonzero(spots == 2 * (columns // 3) + 1).tolist():
        overhang = slice(3 * last + columns % 3, 3 * last + 3)
        if reading[overhang].strip("-"):
            stretches.append(overhang)
    return sorted(stretches, key=lambda stretch: stretch.start)


def _settle_table_and_strand(inputs: Inputs, runner: Runner) -> tuple[int, bool]:
    """The table, and whether the rows are left on the strand that does not code."""
    given = inputs.running.genetic_code
    code, is_antisense = codon.STANDARD if given is None else given, False
    has_stops = code_of(code).is_stop.any()
    sample = [_spelt(inputs.sequences[row]) for row in _sample(inputs.sequences, range(len(inputs.sequences)))]
    if sample and not (has_stops and choice.is_plainly_standard(sample)):
        code, is_antisense = choice.choose(Columns(sample, Plain(sample, [], "fast", runner).layout), given)
    if given is None and code != codon.STANDARD:
        notes.note_table(inputs, code)
    inputs.running = replace(inputs.running, genetic_code=code)
    if is_antisense and "reversed" in inputs.notes and not inputs.aligned:
        _turn_all(inputs)
        return code, False
    if is_antisense and max(map(len, sample)) >= SHORTEST_GENE:
        notes.note_strand(inputs)
    return code, is_antisense


def _sample(sequences: list[str], rows: range | list[int]) -> list[int]:
    """Different rows, spread over the longer half, whatever their order."""
    by_text = {_spelt(sequences[row]): row for row in rows if len(sequences[row]) >= LEAST_BASES}
    ranked = sorted(by_text, key=lambda text: (-len(text), text))[: max(SAMPLED_ROWS, len(by_text) // 2)]
    count = min(SAMPLED_ROWS, len(ranked))
    return [by_text[ranked[k * len(ranked) // count]] for k in range(count)]


def _spelt(sequence: str) -> str:
    return sequence.upper().replace("U", "T")


def _readings(inputs: Inputs, code: int) -> Readings:
    """An aligned row is read as its columns say."""
    given = [codon.reading_of_row(row) for records in inputs.aligned for row in records.texts]
    if len(given) == len(inputs.sequences):
        return Readings(given, [])
    found = find_readings(inputs.sequences[len(given) :], code, given)
    return Readings(given + found.texts, [len(given) + row for row in found.unsure])


def _flaws(reading: str, protein: str) -> list[int]:
    return codon.inner_stops(reading, protein) + [shift.position for shift in codon.frameshifts(reading)]


def _turn_all(inputs: Inputs) -> None:
    """The first sequence set the strand, but it is not the coding one."""
    already = set(inputs.notes["reversed_rows"])
    typed = [sequence for records in inputs.parts for sequence in records.sequences()]
    inputs.sequences = [text if row in already else reverse_complement(text) for row, text in enumerate(typed)]
    turned = [row for row in range(len(typed)) if row not in already]
    inputs.notes |= {"reversed": [inputs.names[row] for row in turned], "reversed_rows": turned}


def _require_whole_codons(inputs: Inputs) -> None:
    for records in inputs.aligned:
        for index, text in enumerate(records.texts):
            if column := codon.split_codon_column(text):
                raise InputError(f"{records.where(index)}: column {column}: a gap splits a codon")
