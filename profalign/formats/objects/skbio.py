"""An alignment as scikit-bio's `TabularMSA`."""

import copy
from typing import Any

import skbio

from profalign.core.aligned import Aligned
from profalign.core.errors import InputError
from profalign.formats.names import quoted, repeated, split_header
from profalign.formats.objects.incoming import is_skbio_sequence, letter_columns

TYPES = {"protein": skbio.Protein, "dna": skbio.DNA, "rna": skbio.RNA}


def to_skbio(alignment: Aligned) -> skbio.TabularMSA:
    """Rows are indexed by id where the ids are unique. Letters become upper case, which scikit-bio requires."""
    originals = alignment.originals or [None] * len(alignment)
    kind = type(originals[0]) if isinstance(originals[0], tuple(TYPES.values())) else TYPES[alignment.alphabet]
    sequences = [_sequence(*row, kind) for row in zip(alignment.names, alignment.rows, originals)]
    if "safe_names" in alignment.report:
        for sequence, name in zip(sequences, alignment.names):
            sequence.metadata["id"] = name
    identifiers = [sequence.metadata["id"] for sequence in sequences]
    confidence = alignment.column_confidence
    return skbio.TabularMSA(
        sequences,
        index=None if repeated(identifiers) else identifiers,
        positional_metadata=None if confidence is None else {"confidence": confidence},
    )


def _sequence(name: str, row: str, original: Any, kind: Any) -> Any:
    if strays := sorted(set(row.upper()) - kind.alphabet):
        raise InputError(f"row {quoted(name)}: scikit-bio's {kind.__name__} cannot hold {strays[0]!r}")
    identifier, description = split_header(name)
    if not is_skbio_sequence(original):
        return kind(row.upper(), metadata={"id": identifier, "description": description})
    sequence = kind(row.upper(), metadata={"id": identifier} | copy.deepcopy(original.metadata))
    positions, columns = letter_columns(str(original)), letter_columns(row)
    if original.has_positional_metadata() and str(original[positions]) == row.replace("-", ""):
        table = original.positional_metadata.iloc[positions].set_axis(columns)
        sequence.positional_metadata = table.reindex(range(len(row)))
    return sequence
