"""An alignment as Biopython's `MultipleSeqAlignment`."""

import copy
from typing import Any

from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqFeature import AfterPosition, BeforePosition, ExactPosition
from Bio.SeqRecord import SeqRecord

from profalign.core.aligned import Aligned
from profalign.formats.kinds.stockholm import as_tenths
from profalign.formats.names import split_header
from profalign.formats.objects.incoming import is_biopython_record, letter_columns
from profalign.nucleotides.direction import reverse_complement


class Confidence(list[float]):
    """Numbers from 0 to 1. Biopython's Stockholm writer adds a column annotation to a string, and so gets tenths."""

    def __radd__(self, other: Any) -> Any:
        return other + as_tenths(self) if isinstance(other, str) else Confidence([*other, *self])

    def __add__(self, other: Any) -> Any:
        return Confidence([*self, *other])

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Confidence(found) if isinstance(index, slice) else found


def to_biopython(alignment: Aligned) -> MultipleSeqAlignment:
    originals = alignment.originals or [None] * len(alignment)
    molecule = "protein" if alignment.alphabet == "protein" else alignment.alphabet.upper()
    records = [_record(*row, molecule) for row in zip(alignment.names, alignment.rows, originals)]
    if "safe_names" in alignment.report:
        for record, name in zip(records, alignment.names):
            record.id = name
    for record, marks in zip(records, alignment.letter_confidence or ()):
        record.letter_annotations["posterior_probability"] = marks  # Biopython's name for Stockholm's PP line
    confidence = alignment.column_confidence
    return MultipleSeqAlignment(
        records, column_annotations=None if confidence is None else {"confidence": Confidence(confidence)}
    )


def _record(name: str, row: str, original: Any, molecule: str) -> SeqRecord:
    if not is_biopython_record(original):
        identifier = split_header(name)[0]
        return SeqRecord(Seq(row), identifier, identifier, name, annotations={"molecule_type": molecule})
    record = SeqRecord(Seq(row), original.id, original.name, original.description, list(original.dbxrefs))
    record.annotations = {"molecule_type": molecule} | copy.deepcopy(original.annotations)
    _carry_positions(original, record)
    return record


def _carry_positions(original: SeqRecord, record: SeqRecord) -> None:
    """Moves letter annotations and features to their columns, unless trimming has taken letters out."""
    if not original.seq.defined or not (original.letter_annotations or original.features):  # type: ignore[union-attr]
        return
    row, typed = str(record.seq), str(original.seq)
    letters = row.replace("-", "")
    if _letters(typed) != letters:
        if reverse_complement(_letters(typed)) != letters:
            return
        original, typed = original.reverse_complement(), typed[::-1]
    columns = dict(zip(letter_columns(typed), letter_columns(row)))
    for key, values in original.letter_annotations.items():
        spread: list[Any] = ["." if isinstance(values, str) else None] * len(row)
        for position, column in columns.items():
            spread[column] = values[position]
        record.letter_annotations[key] = "".join(spread) if isinstance(values, str) else spread
    record.features = [_moved(feature, columns) for feature in original.features]


def _letters(text: str) -> str:
    return "".join(text[position] for position in letter_columns(text))


def _moved(feature: Any, columns: dict[int, int]) -> Any:
    feature = copy.deepcopy(feature)
    if feature.location is None:
        return feature
    parts = feature.location.parts
    for index, part in enumerate(parts):
        if part.ref or not isinstance(part.start, int) or not isinstance(part.end, int):
            continue  # on another sequence, or at an unknown place
        covered = [columns[position] for position in range(part.start, part.end) if position in columns]
        if not covered:  # a site between two letters
            covered = [next((column for position, column in columns.items() if position >= part.start), 0)]
        start, end = covered[0], covered[-1] + (len(part) > 0)
        parts[index] = type(part)(_position(part.start, start), _position(part.end, end), part.strand)
    feature.location = parts[0] if len(parts) == 1 else type(feature.location)(parts, feature.location.operator)
    return feature


def _position(old: Any, column: int) -> Any:
    return (type(old) if isinstance(old, BeforePosition | AfterPosition) else ExactPosition)(column)
