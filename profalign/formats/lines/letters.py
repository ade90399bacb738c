"""What a sequence may hold, and how the rest of a sequence line is dropped or refused."""

import re
import string

from profalign.core.errors import InputError

SEQUENCE_BYTES = (string.ascii_letters + "*?-").encode()
NOT_A_LETTER = r"[^A-Za-z*?-]"
# A number is a position unless it stands between two letters, where it is more likely a typing error.
LAYOUT = r"(?<![^\s])\d++|(?<!\d)\d++(?![^\s])|\s+"
DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212\x1e"  # what word processors make of `-`; the last is Word's own
INVISIBLE = "\xad\u200b\u200c\u200d\u2060\x1f"  # soft hyphens, and spaces of no width
PLAIN_SIGNS = str.maketrans(dict.fromkeys(".~" + DASHES, "-") | dict.fromkeys(INVISIBLE))


def clean_letters(text: str, place: str) -> str:
    """`text` without spaces and position numbers, and with `-` for every gap sign. `place` starts the error message."""
    if is_clean(text):
        return text
    letters = without_layout(text)
    if stray := re.search(NOT_A_LETTER, letters):
        raise InputError(f"{place}: {stray[0]!r} is not a sequence letter{_hint(stray[0])}")
    return letters


def without_layout(text: str) -> str:
    """As `clean_letters`, but any other sign stays."""
    text = text.translate(PLAIN_SIGNS)
    joined = "".join(text.split())
    return joined if is_clean(joined) else re.sub(LAYOUT, "", text)


def is_clean(text: str) -> bool:
    # On bytes, this is several times faster than a regular expression.
    return text.isascii() and not text.encode().translate(None, SEQUENCE_BYTES)


def _hint(sign: str) -> str:
    import unicodedata

    if sign == ">":
        return "; a header must start on a new line"
    # Cyrillic and Greek letters can look just like Latin ones.
    return "" if sign.isascii() else f"; it is {unicodedata.name(sign, 'not printable').lower()}"


def repeat_first_row(rows: list[str]) -> list[str]:
    """In PHYLIP and NEXUS a dot stands for the first row's letter. If the first row has dots too, they are gaps."""
    if "." in rows[0]:
        return [row.replace(".", "-") for row in rows]
    return [
        "".join(above if sign == "." else sign for above, sign in zip(rows[0], row)) if "." in row else row
        for row in rows
    ]
