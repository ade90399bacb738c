"""Stockholm, with descriptions in `#=GS DE` lines and confidence in HMMER's `PP` lines."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from profalign.core.errors import InputError
from profalign.formats.kinds.blocks import lines_after_header, read_blocks, require_width
from profalign.formats.names import split_header
from profalign.formats.parsed import Parsed

SIGNATURE = re.compile(r"^[ \t]*# ?STOCKHOLM 1\.", re.MULTILINE)
CONFIDENCE = re.compile(r"[0-9*.]*")
TENTHS = "0123456789*"


def read(text: str, start: int, source: str) -> Parsed:
    lines = lines_after_header(text, start)
    body = []
    notes: dict[tuple[str, ...], list[str]] = defaultdict(list)  # by markup kind, row and feature
    for number, line in lines:
        if line.strip() == "//":
            break
        if not line.lstrip().startswith("#"):
            body.append((number, line))
        elif len(words := line.split(maxsplit=3)) == 4:
            notes[tuple(words[:3])].append(words[3].rstrip())
    else:
        raise InputError(f"{source}: no '//' line ends the Stockholm alignment; is the file truncated?")
    for number, line in lines:
        if SIGNATURE.match(line):
            raise InputError(f"{source}, line {number}: a second alignment starts here; give one in a file")
    parsed = require_width(read_blocks(body, source), source)
    confidence = ["".join(notes["#=GR", name, "PP"]) for name in parsed.names]
    if all(len(marks) == len(row) > 0 and CONFIDENCE.fullmatch(marks) for marks, row in zip(confidence, parsed.texts)):
        parsed.letter_confidence = confidence
    parsed.names = [" ".join([name, *notes["#=GS", name, "DE"]]) for name in parsed.names]
    return parsed


def write(
    names: Sequence[str],
    labels: Sequence[str],
    rows: Sequence[str],
    letter_confidence: Sequence[str] | None,
    column_confidence: Sequence[float] | None,
) -> Iterator[str]:
    margin = max(len("#=GC PP_cons"), max(map(len, labels)) + len("#=GR  PP")) + 1
    yield "# STOCKHOLM 1.0\n"
    for name, label in zip(names, labels):
        first, description = split_header(name)
        if description and label == first:
            yield f"#=GS {label} DE {description}\n"
    yield "\n"
    for index, (label, row) in enumerate(zip(labels, rows)):
        yield f"{label:{margin}}{row}\n"
        if letter_confidence is not None:
            yield f"{f'#=GR {label} PP':{margin}}{letter_confidence[index]}\n"
    if column_confidence is not None:
        yield f"{'#=GC PP_cons':{margin}}{as_tenths(column_confidence)}\n"
    yield "//\n"


def as_tenths(confidence: Sequence[float]) -> str:
    return "".join(TENTHS[int(10 * value + 0.5)] for value in confidence)
