"""Undoes what word processors and spreadsheets do to the lines of a sequence file."""

import re

# The patterns are compiled on first use: few files need any, and start-up time counts.
# Word's manual line break, a page break, and Unicode's next-line, line and paragraph separators.
SOFT_BREAKS = "\x0b\x0c\x85\u2028\u2029"
SOFT_BREAK = f"[{SOFT_BREAKS}]"
BROKEN_HEADER = rf"(?m)^>[^\n{SOFT_BREAKS}]*[{SOFT_BREAKS}][^\n]*(?=\n[A-Za-z*?.-])"
SEQUENCE_AFTER_BREAK = (
    rf"[{SOFT_BREAKS}][\s\d]*(?:>|[A-Z*.-]{{10}}|[a-z*.-]{{10}}|[A-Za-z*.-]{{26}}|[A-Z*.-]{{3,}}(?![^\s]))"
)
QUOTED_CELL = r'(?m)^[^\S\n]*"((?:[^"]|"")*+)"(?=[,;\t ]*$)'
QUOTED_HEADER = r'(?m)^[^\S\n]*">'
PADDED_SEQUENCE = r"(?m)\n[A-Za-z*?.~-]+([,;])\1*$"
PADDED_HEADER = r"(?m)^>.*[,;]$"
SAMPLED_CHARACTERS = 1 << 18  # padding is on every line, and this is more than a line of a viral genome


def with_hard_breaks(text: str) -> str:
    """With `\\n` for every kind of line break, but for one within a FASTA header that no sequence follows."""
    if not any(sign in text for sign in SOFT_BREAKS):
        return text
    text = text.replace("\n\x0c", "\n")  # a page break starts no line of its own
    pieces, done = [], 0
    for header in re.finditer(BROKEN_HEADER, text):
        if not re.search(SEQUENCE_AFTER_BREAK, header[0]):
            pieces += [re.sub(SOFT_BREAK, "\n", text[done : header.start()]), header[0]]
            done = header.end()
    return "".join(pieces) + re.sub(SOFT_BREAK, "\n", text[done:])


def without_cells(text: str) -> str:
    """FASTA that a spreadsheet saved, without the quotes around its cells or the empty cells that pad its lines."""
    if '"' in text and re.search(QUOTED_HEADER, text):
        text = re.sub(QUOTED_CELL, lambda cell: cell[1].replace('""', '"'), text)
    sample = text[:SAMPLED_CHARACTERS]
    if ("," in sample or ";" in sample) and (padded := re.search(PADDED_SEQUENCE, sample)):
        separator = padded[1]
        if separator == "," or re.search(PADDED_HEADER, sample):  # a lone `;` is an empty comment
            text = "\n".join(line.rstrip(separator) for line in text.split("\n"))
    return text
