"""What the report and the warnings say of the readings. A kind of warning names a few rows; the report has them all."""

from collections.abc import Callable
from itertools import groupby
from typing import TYPE_CHECKING, Any

from profalign.api.inputs import Inputs
from profalign.formats.names import counted, first_few, listed, quoted
from profalign.nucleotides import codon

if TYPE_CHECKING:
    from profalign.api.coding.noncoding import Noncoding

Entry = dict[str, Any]


def note_table(inputs: Inputs, code: int) -> None:
    name = codon.ncbi_table(code).names[0]
    inputs.warnings.append(
        f"the standard genetic code gives stop codons in the conserved frame, so genetic code {code} ({name}) "
        "was used; --genetic-code N sets another"
    )


def note_strand(inputs: Inputs) -> None:
    advice = "" if inputs.aligned else "; --adjust-direction turns them"
    inputs.warnings.append(f"the other strand of these sequences seems to be the one that codes{advice}")


def note_readings(inputs: Inputs, unsure: list[int], noncoding: "Noncoding | None") -> None:
    """The inputs' sequences are the readings."""
    names, notes = inputs.names, inputs.notes
    frames: list[Entry] = []
    shifts: list[Entry] = []
    stops: list[Entry] = []

    def entry(row: int, position: int) -> Entry:
        position = noncoding.position(row, position) if noncoding else position
        return {"sequence": names[row], "row": row, "position": position}

    proteins = codon.translate(inputs.sequences, inputs.running.genetic_code or codon.STANDARD)
    for row, (reading, protein) in enumerate(zip(inputs.sequences, proteins)):
        if (position := codon.first_whole_codon(reading)) > 1:
            frames.append(entry(row, position))
        shifts += [entry(row, shift.position) | {"bases": shift.bases} for shift in codon.frameshifts(reading)]
        stops += [entry(row, position) for position in codon.inner_stops(reading, protein)]
    notes |= {"frames": frames, "frameshifts": shifts, "stop_codons": stops}
    notes["noncoding"] = noncoding.entries(names) if noncoding else []
    notes["unsure_frames"] = [{"sequence": names[row], "row": row} for row in unsure]
    _warn(inputs, notes["noncoding"], "untranslated ends or introns, aligned as plain DNA, in", _span)
    _warn(inputs, frames, "the frame starts within a codon in", _position)
    _warn(inputs, shifts, "frameshifts in", _position)
    _warn(inputs, stops, "inner stop codons in", _position)
    if unsure:
        inputs.warnings.append(
            f"the reading frame is unsure in {counted(len(unsure), 'sequence')}, which may be partial or reversed, "
            f"since neither stop codons nor relatives settle it: {listed([names[row] for row in unsure])}"
        )


def _position(entry: Entry) -> str:
    return str(entry["position"])


def _span(entry: Entry) -> str:
    return f"{entry['start']}-{entry['end']}"


def _warn(inputs: Inputs, entries: list[Entry], what: str, place: Callable[[Entry], str]) -> None:
    rows = []
    for row, own in groupby(entries, lambda entry: entry["row"]):
        places = [place(entry) for entry in own]
        word = "base" if len(places) == 1 and "-" not in places[0] else "bases"
        rows.append(f"{quoted(inputs.names[row])} ({word} {first_few(places)})")
    if rows:
        inputs.warnings.append(f"{what} {counted(len(rows), 'sequence')}: {first_few(rows)}")
