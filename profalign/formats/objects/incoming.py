"""Names and letters from Python objects: strings, and the sequences and alignments of Biopython and scikit-bio.

The objects are known by their attributes, so that neither library is imported here.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from profalign.core.errors import InputError
from profalign.formats.names import split_header

BIOPYTHON_PLACEHOLDERS = ("<unknown id>", "<unknown description>", None)


def unpack(source: Any) -> tuple[list[str], list[str], list[Any] | None]:
    """Names, texts as they stand, and the objects that carry annotations, if any do."""
    if isinstance(source, Mapping):
        items = list(source.values())
        names, texts = list(map(str, source)), _texts(items)
    elif hasattr(source, "coordinates") and hasattr(source, "sequences"):  # Bio.Align.Alignment
        items = list(source.sequences)
        names, texts = _names(items), _texts([source[index] for index in range(len(items))])
    elif isinstance(source, Iterable) and not isinstance(source, bytes) and not _is_sequence(source):
        items = list(source)
        names, texts = _names(items), _texts(items)
        for index, key in enumerate(_row_labels(source)):
            if not any(header_parts(items[index])):
                names[index] = str(key)
    else:
        raise InputError(f"expected a path or a collection of sequences, not {type(source).__name__}")
    annotated = any(is_biopython_record(item) or is_skbio_sequence(item) for item in items)
    return names, texts, items if annotated else None


def is_biopython_record(item: Any) -> bool:
    return hasattr(item, "letter_annotations")


def is_skbio_sequence(item: Any) -> bool:
    return hasattr(item, "has_positional_metadata") and hasattr(item, "observed_chars")


def header_parts(item: Any) -> tuple[str, str]:
    """An object's id and description; empty where it has none."""
    if is_biopython_record(item):
        identifier, description = (
            "" if part in BIOPYTHON_PLACEHOLDERS else part for part in (item.id, item.description)
        )
    elif is_skbio_sequence(item):
        identifier, description = item.metadata.get("id", ""), item.metadata.get("description", "")
    else:
        return "", ""
    return str(identifier), str(description)


def _names(items: list[Any]) -> list[str]:
    return [_header(*header_parts(item)) or f"seq{number}" for number, item in enumerate(items, 1)]


def _header(identifier: str, description: str) -> str:
    # Biopython's FASTA reader leaves the id at the start of the description.
    if identifier in (description, split_header(description)[0]):
        return description
    return f"{identifier} {description}".strip()


def _row_labels(source: Any) -> list[Any]:
    """The index of a TabularMSA or pandas Series, unless it is just 0, 1, 2 and so on."""
    labels = list(source.index) if hasattr(source, "iloc") else []
    return [] if labels == list(range(len(labels))) else labels


def _is_sequence(item: Any) -> bool:
    return is_biopython_record(item) or is_skbio_sequence(item) or hasattr(item, "reverse_complement")


def _texts(items: list[Any]) -> list[str]:
    return [item if type(item) is str else _text(item, number) for number, item in enumerate(items, 1)]


def _text(item: Any, number: int) -> str:
    letters = item.seq if is_biopython_record(item) else item
    if isinstance(letters, bytes):
        return letters.decode("latin-1")
    if not isinstance(letters, str) and not _is_sequence(letters):
        raise InputError(f"input, record {number}: expected a sequence, not {type(letters).__name__}")
    if not getattr(letters, "defined", True):
        raise InputError(f"input, record {number}: the record's letters are undefined")
    return str(letters)


def letter_columns(text: str) -> list[int]:
    """Where the letters stand in a row that may have gaps."""
    return [column for column, sign in enumerate(text) if sign not in "-.~"]
