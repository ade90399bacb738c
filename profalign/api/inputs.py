"""What every call does first: check its options, and read and check its input."""

import time
from dataclasses import fields
from typing import Any

from profalign.core.detection import detect
from profalign.core.errors import InputError
from profalign.core.options import Options, Running, Scoring
from profalign.formats.records import load


class Inputs:
    """Alignments, then unaligned sequences, as one list of rows."""

    def __init__(self, options: Options, aligned: tuple[Any, ...] = (), unaligned: tuple[Any, ...] = ()) -> None:
        self.started = time.perf_counter()
        self.scoring, self.running = split_options(options)
        self.parts = [load(source) for source in (*aligned, *unaligned)]
        self.aligned = self.parts[: len(aligned)]
        for records in self.aligned:
            records.require_aligned()
        self.alphabet = detect(*self.parts, override=self.scoring.alphabet)
        if self.running.codon:
            self._require_nucleotides("--codon")
        elif self.scoring.budgets.embeds and self.alphabet != "protein":
            raise InputError(
                f"{self.parts[-1].source}: --mode plm is for proteins, but this is {self.alphabet.upper()}; "
                "for coding sequences add --codon"
            )
        self.names = [name for records in self.parts for name in records.names]
        self.sequences = [sequence for records in self.parts for sequence in records.sequences()]
        self.warnings = [warning for records in self.parts for warning in records.warnings]
        self.notes: dict[str, Any] = {}
        if notes := [note for records in self.parts for note in records.notes]:
            self.notes["input_notes"] = notes

    def adjust_direction(self) -> None:
        """Turn unaligned sequences that are reverse complements of the others. Aligned rows stay as they are."""
        from profalign.nucleotides.direction import adjust_direction, reverse_complement

        self._require_nucleotides("--adjust-direction")
        fixed = sum(len(records.names) for records in self.aligned)
        turned = [index for index in adjust_direction(self.sequences)[1] if index >= fixed]
        for index in turned:
            self.sequences[index] = reverse_complement(self.sequences[index])
        self.notes |= {"reversed": [self.names[index] for index in turned], "reversed_rows": turned}

    @property
    def originals(self) -> list[Any] | None:
        if all(records.originals is None for records in self.parts):
            return None
        return [original for records in self.parts for original in records.originals or [None] * len(records.names)]

    def _require_nucleotides(self, flag: str) -> None:
        if self.alphabet == "protein":
            raise InputError(f"{self.parts[-1].source}: {flag} needs DNA or RNA, but this is protein")


def split_options(options: Options) -> tuple[Scoring, Running]:
    given: dict[str, Any] = dict(options)
    scoring = {field.name: given.pop(field.name) for field in fields(Scoring) if field.name in given}
    for name in given.keys() - {field.name for field in fields(Running)}:
        raise TypeError(f"unexpected keyword argument {name!r}")
    return Scoring(**scoring), Running(**given)
