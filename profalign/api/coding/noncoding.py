"""Untranslated ends and retained introns: set aside before the codons are aligned, and put back afterwards."""

from dataclasses import replace
from typing import Any

import numpy as np

from profalign.api.coding.plain import Plain
from profalign.api.filters import masked
from profalign.api.inputs import Inputs
from profalign.core.aligned import Aligned
from profalign.core.alphabet import DNA
from profalign.core.layout import Ints, Layout
from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Flags
from profalign.nucleotides import codon, weave
from profalign.nucleotides.parts.columns import Columns
from profalign.nucleotides.parts.family import find_noncoding, stretches
from profalign.nucleotides.parts.tables import code_of
from profalign.stages.confidence import SYMBOLS


class Noncoding:
    def __init__(self, sequences: list[str], plain: Plain, marks: list[Flags], given: list[str], outside: Flags):
        self.sequences, self.plain = sequences, plain
        self.marks = marks  # for each base of each row, whether it does not code
        self.given, self.outside = given, outside  # the first aligned input, and which of its columns do not code

    def position(self, row: int, coding_position: int) -> int:
        """Among all the row's bases. Both count from 1."""
        return int(np.flatnonzero(~self.marks[row])[coding_position - 1]) + 1

    def put_back(self, result: Aligned, keep_length: bool, mask: float | None, runner: Runner) -> Ints:
        """Makes whole a result of the coding parts, in input order. Returns the columns that hold those."""
        rows = list(result.rows)
        if keep_length:
            woven = self._in_given_columns(rows, result)
        else:
            middle = float(np.median(self.plain.layout.places[~np.concatenate(self.marks)]))
            woven = weave.in_blocks(rows, self._pieces(), middle)
        sequences = self.sequences
        if result.column_confidence is not None and result.letter_confidence is not None:
            letters = self.plain.confidence(runner)
            symbols = [SYMBOLS[np.rint(values * 10).astype(int)].tobytes().decode() for values in letters]
            result.letter_confidence = woven.rows(result.letter_confidence, symbols, ord("."))
            result.column_confidence = woven.column_values(result.column_confidence, letters)
            if mask is not None:
                sequences = [masked(text, values < mask, DNA.wildcard) for text, values in zip(sequences, letters)]
        result.rows = woven.rows(rows, sequences)
        return woven.coding_columns

    def _pieces(self) -> list[weave.Piece]:
        return [
            weave.Piece(row, start, end, int((~marks[:start]).sum()), self.plain.layout.row(row)[start:end])
            for row, marks in enumerate(self.marks)
            for start, end in stretches(marks)
        ]

    def _in_given_columns(self, rows: list[str], result: Aligned) -> weave.Weave:
        """A new row's base stays if it is aligned with a given column that does not code, between its own codons."""
        layout, given = self.plain.layout, Layout.from_rows(self.given, keep_empty=True)
        given_column = np.full(layout.width, -1)
        given_column[layout.places[: len(given.places)]] = given.places
        coding_columns, coding = np.flatnonzero(~self.outside), Layout.from_rows(rows, keep_empty=True)
        lost = [np.zeros(len(marks), bool) for marks in self.marks]
        for entry in result.report["dropped"]:
            bases = np.flatnonzero(~self.marks[entry["row"]])[entry["position"] - 1 :][: len(entry["letters"])]
            lost[entry["row"]][bases] = True
        placed = []
        for piece in self._pieces():
            row, columns = piece.row, given_column[piece.columns]
            anchor = int((~self.marks[row] & ~lost[row])[: piece.start].sum())
            low, high = np.r_[-1, coding_columns[coding.row(row)], len(self.outside)][anchor : anchor + 2]
            fits = (columns > low) & (columns < high) & self.outside[columns]
            lost[row][piece.start : piece.end] = ~fits
            placed += [
                (piece._replace(start=piece.start + start, end=piece.start + end), columns[start:end])
                for start, end in stretches(fits)
            ]
        result.report["dropped"] = [
            {"sequence": name, "row": row, "position": start + 1, "letters": self.sequences[row][start:end]}
            for row, name in enumerate(result.names)
            for start, end in stretches(lost[row])
        ]
        spans = [slice(*span) for span in stretches(self.outside)]
        return weave.Weave(len(self.outside), coding_columns, placed, spans)

    def entries(self, names: list[str]) -> list[dict[str, Any]]:
        """As the report has them."""
        entries = []
        for row, marks in enumerate(self.marks):
            for start, end in stretches(marks):
                kind = ("intron", "3'", "5'", "whole")[2 * (start == 0) + (end == len(marks))]
                entries.append({"sequence": names[row], "row": row, "start": start + 1, "end": end, "kind": kind})
        return entries


def set_aside(inputs: Inputs, code: int, flaws: list[list[int]], panel: list[int], runner: Runner) -> Noncoding | None:
    """Cuts the inputs down to their coding parts, if they have any others. `panel` has some rows without a flaw."""
    sequences, given = inputs.sequences, [records.texts for records in inputs.aligned]
    mode = "auto" if inputs.scoring.budgets.embeds else inputs.scoring.mode
    if not given and (mode != "fast" or len(sequences) > 2 * (len(panel) + sum(map(bool, flaws)))):
        # Most flaws are real frameshifts and stops, which a quick look at a few rows shows.
        rows = panel + [row for row, places in enumerate(flaws) if places]
        few = [sequences[row] for row in rows]
        columns = Columns(few, Plain(few, [], "fast", runner).layout)
        if not find_noncoding(columns, code_of(code), [flaws[row] for row in rows]).any():
            return None
    plain = Plain(sequences, given, mode, runner)
    found = find_noncoding(Columns(sequences, plain.layout), code_of(code), flaws)
    marks, first, outsides = np.split(found, plain.layout.start[1:-1]), 0, []
    for part, records in enumerate(inputs.aligned):
        span = slice(first, first + len(records.texts))
        texts, outside, marks[span] = _without_noncoding_columns(records.texts, marks[span])
        if any(map(codon.split_codon_column, texts)):  # the other inputs may have swayed its parse
            layout = Layout.from_rows(texts)
            alone = find_noncoding(Columns(sequences[span], layout), code_of(code), flaws[span])
            texts, outside, marks[span] = _without_noncoding_columns(texts, np.split(alone, layout.start[1:-1]))
        first = span.stop
        inputs.parts[part] = inputs.aligned[part] = replace(records, texts=texts)
        outsides.append(outside)
    if not any(row.any() for row in marks):
        return None
    inputs.sequences = [_kept(sequence, ~row) for sequence, row in zip(sequences, marks)]
    return Noncoding(sequences, plain, marks, *((given[0], outsides[0]) if given else ([], np.zeros(0, bool))))


def _without_noncoding_columns(rows: list[str], marks: list[Flags]) -> tuple[list[str], Flags, list[Flags]]:
    """The rows, the columns that went, and the bases that went. Given columns stay whole, so their majority decides."""
    layout = Layout.from_rows(rows, keep_empty=True)
    depth = np.bincount(layout.places, minlength=layout.width)
    noncoding = np.bincount(layout.places, np.concatenate(marks), layout.width)
    # A run takes in the empty columns that pad it. If that splits a codon, it also takes those that few rows fill.
    for is_spare in (depth == 0, 2 * depth <= (depth - noncoding).max()):
        outside = 2 * noncoding > depth
        for start, end in stretches(outside | is_spare):
            if outside[start:end].any():
                cut_codon = (end - start) % 3  # whose empty columns may follow
                outside[start : end if depth[end - cut_codon : end].any() else end - cut_codon] = True
        texts = [_kept(row, ~outside) for row in rows]
        if not outside.all() and not any(map(codon.split_codon_column, texts)):
            return texts, outside, [outside[layout.row(row)] for row in range(len(rows))]
    return rows, np.zeros(layout.width, bool), [np.zeros_like(row) for row in marks]


def _kept(text: str, is_kept: Flags) -> str:
    return np.frombuffer(text.encode(), np.uint8)[is_kept].tobytes().decode()
