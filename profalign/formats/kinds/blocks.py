"""The body that Clustal, Stockholm and MSF share: lines of a name and some letters, repeated block by block.

Biopython's readers of these stop at stray blank lines, join rows that share a name, or do not say where a fault is.
"""

from collections.abc import Iterable, Iterator

from profalign.core.errors import InputError
from profalign.formats.lines.letters import clean_letters
from profalign.formats.names import quoted
from profalign.formats.parsed import Parsed

Line = tuple[int, str]  # its number in the file, and its text


def lines_after_header(text: str, start: int) -> Iterator[Line]:
    """The lines below the one that holds position `start`, without `;` comments."""
    header = text.count("\n", 0, start) + 1
    for number, line in enumerate(text.split("\n")[header:], header + 1):
        if not line.lstrip().startswith(";"):
            yield number, line


def read_blocks(lines: Iterable[Line], source: str) -> Parsed:
    """Within a block, which a blank line ends, a repeated name is another row."""
    rows: dict[tuple[str, int], list[str]] = {}
    seen_in_block: dict[str, int] = {}
    for number, line in lines:
        if not line.strip():
            seen_in_block.clear()
            continue
        name, *letters = line.split(maxsplit=1)
        seen_in_block[name] = seen_in_block.get(name, 0) + 1
        piece = clean_letters("".join(letters).rstrip(), f"{source}, line {number} ({quoted(name)})")
        rows.setdefault((name, seen_in_block[name]), []).append(piece)
    return Parsed([name for name, _ in rows], ["".join(pieces) for pieces in rows.values()])


def require_width(parsed: Parsed, source: str, width: int | None = None) -> Parsed:
    """In these formats a short row means a damaged file, even where only the sequences are wanted."""
    if width is None:
        width = max(map(len, parsed.texts), default=0)
    for index, (name, text) in enumerate(zip(parsed.names, parsed.texts)):
        if len(text) != width:
            raise InputError(f"{source}, record {index + 1} ({quoted(name)}): has {len(text)} columns, not {width}")
    return parsed
