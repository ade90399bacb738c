"""Sequence names in messages, and in formats that cannot hold every header."""

from collections import Counter
from collections.abc import Sequence

from profalign.core.errors import InputError

SHOWN_CHARACTERS = 60
SHOWN_NAMES = 5
STRICT_NAME_WIDTH = 10  # in PHYLIP's own programs


def quoted(name: str) -> str:
    """A name as messages show it: on one line, and short."""
    return repr(name if len(name) <= SHOWN_CHARACTERS else name[: SHOWN_CHARACTERS - 3] + "...")


def listed(names: Sequence[str]) -> str:
    return first_few([quoted(name) for name in names[:SHOWN_NAMES]], len(names))


def first_few(items: Sequence[str], count: int | None = None) -> str:
    """`count` is how many there are, if `items` has only the first."""
    others = (len(items) if count is None else count) - SHOWN_NAMES
    return ", ".join(items[:SHOWN_NAMES]) + (f" and {others:,} more" if others > 0 else "")


def and_likewise(lines: Sequence[int]) -> str:
    """The end of a warning about the first of these lines."""
    others = [str(line) for line in lines[1:]]
    return f" (and likewise {counted(len(others), 'more line')}: {first_few(others)})" if others else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def split_header(name: str) -> tuple[str, str]:
    """The first word, which other programs call the id, and the description after it."""
    first, description, *_ = *name.split(maxsplit=1), "", ""
    return first, description


def repeated(names: Sequence[str]) -> list[str]:
    if len(set(names)) == len(names):
        return []
    return [name for name, count in Counter(names).items() if count > 1]


def require_unique(names: Sequence[str], needed_by: str) -> None:
    if clashes := repeated(names):
        raise InputError(f"{needed_by} needs unique names, but these are repeated: {listed(clashes)}")


def one_word_labels(names: Sequence[str]) -> list[str]:
    """The first words if those tell the rows apart, else the whole headers with `_` for spaces."""
    labels = [split_header(name)[0] for name in names]
    return ["_".join(name.split()) for name in names] if repeated(labels) else labels
