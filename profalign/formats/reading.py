"""Tells a file's format from its content, and reads it. A plain FASTA file imports no other reader."""

import re

from profalign.core.errors import InputError
from profalign.formats.kinds import a3m, fasta
from profalign.formats.lines import pasted
from profalign.formats.parsed import Parsed

MATCH_FORMAT = re.compile(r"\.(a[23]m)(?:\.gz|\.bz2|\.xz)?$")
HEADER = re.compile(r'^[^\S\n]*"?>', re.MULTILINE)
HEADER_WITH_LINES = re.compile(r'^[^\S\n]*"?>.*\n\s*+(?!"?>)\S', re.MULTILINE)


def parse(text: str, source: str) -> Parsed:
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    text = pasted.with_hard_breaks(text)
    header = HEADER.search(text)
    if header is None or header.start() > 0:
        from profalign.formats.kinds import signed

        if parsed := signed.read(text, header.start() if header else None, source):
            return parsed
    if header and text.startswith(";", header.end() + 2):  # as in `>P1;`
        from profalign.formats.kinds.databank import PIR

        if PIR.SIGNATURE.match(text, header.end() - 1):
            return PIR.read(text, header.end() - 1, source)
    # A table's names may start with `>` too.
    if not (header and HEADER_WITH_LINES.search(text, header.start())):
        from profalign.formats.kinds import table

        if parsed := table.read(text, source):
            return parsed
    if header:
        records = fasta.read(pasted.without_cells(text), source)
        named = MATCH_FORMAT.search(source.lower())
        return a3m.as_alignment(records, named[1] if named else None)
    raise InputError(
        f"{source}: no sequences found; expected FASTA ('>' headers), Clustal, Stockholm, PHYLIP, NEXUS, MSF, FASTQ, "
        "GenBank, EMBL, PIR, or a table of names and sequences"
    )
