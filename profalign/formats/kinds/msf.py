"""GCG's MSF."""

import re

from profalign.core.errors import InputError
from profalign.formats.kinds.blocks import lines_after_header, read_blocks, require_width
from profalign.formats.names import listed
from profalign.formats.parsed import Parsed

SIGNATURE = re.compile(r"\bMSF:[ \t]*\d+[ \t]+Type:")
DECLARATION = re.compile(r"\s*Name:\s*(\S+)\s.*?\bLen:\s*(\d{1,12})\b")


def read(text: str, start: int, source: str) -> Parsed:
    lines = lines_after_header(text, start)
    lengths = {}
    for _, line in lines:
        if line.strip() == "//":
            break
        if declared := DECLARATION.match(line):
            lengths[declared[1]] = int(declared[2])
    else:
        raise InputError(f"{source}: no '//' line ends the MSF header")
    parsed = read_blocks(((number, line) for number, line in lines if not _is_ruler(line)), source)
    if unmatched := sorted(set(lengths) ^ set(parsed.names)):
        raise InputError(f"{source}: the MSF header and the rows disagree about {listed(unmatched)}")
    # A row may stop at its last letter, if the header gives that length.
    width = max(map(len, parsed.texts), default=0)
    parsed.texts = [
        row.ljust(width, "-") if len(row) >= lengths[name] else row for name, row in zip(parsed.names, parsed.texts)
    ]
    return require_width(parsed, source, max([width, *lengths.values()]))


def _is_ruler(line: str) -> bool:
    words = line.split()
    return bool(words) and all(word.isdigit() for word in words)
