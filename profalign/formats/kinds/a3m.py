"""Reads A2M and A3M: FASTA in which lower-case letters are insertions. A3M leaves out the gaps opposite them."""

import itertools
import re
import string

from profalign.formats.files import limits
from profalign.formats.names import listed, split_header
from profalign.formats.parsed import Parsed

INSERTION = re.compile(r"[a-z]+")
WITHOUT_INSERTIONS = str.maketrans("", "", string.ascii_lowercase)
LOWER, UPPER = 1, 2
CASES = bytes(LOWER * bytes([code]).islower() + UPPER * bytes([code]).isupper() for code in range(256))
SAMPLED_ROWS = 64
ANNOTATION_ROWS = {"ss_dssp", "sa_dssp", "ss_pred", "ss_conf"}  # HH-suite writes these above the sequences


def as_alignment(fasta: Parsed, named: str | None) -> Parsed:
    """Restores the gaps if the records are A3M. Rows of one length count as aligned, unless the file is `named` a3m."""
    parsed = _without_annotation_rows(fasta, named == "a3m")
    texts = parsed.texts
    if not texts:
        return parsed
    if named != "a3m" and all(len(text) == len(texts[0]) for text in texts):
        parsed.match_columns = _match_columns_by_case(texts, fasta.dotted, is_named=named is not None)
        return parsed
    matches = len(texts[0].translate(WITHOUT_INSERTIONS))
    if matches == 0 or any(len(text.translate(WITHOUT_INSERTIONS)) != matches for text in texts):
        return parsed
    widths: dict[int, int] = {}  # by the number of match columns before the insertion
    for text in texts:
        for column, letters in _insertions(text).items():
            widths[column] = max(widths.get(column, 0), len(letters))
    # Past the limit the rows stay as they are, which still serves `align`.
    if len(texts) * (matches + sum(widths.values())) <= limits.MAX_BYTES // 4:
        ordered = sorted(widths.items())
        parsed.texts = [_with_gaps(text, ordered) for text in texts]
        inserted = itertools.accumulate(widths.get(column, 0) for column in range(matches))
        parsed.match_columns = [column + before for column, before in enumerate(inserted, 1)]
    return parsed


def _match_columns_by_case(texts: list[str], dotted: str, is_named: bool) -> list[int] | None:
    """Those without lower case, if no column has both cases. Without the name, a file must show both to be A2M."""
    if not is_named and all(text.isupper() or text.islower() for text in texts[:SAMPLED_ROWS]):
        return None
    # A row's bytes are the digits of one number, so that one operation covers all its columns.
    width, seen = len(texts[0]), 0
    lowers = int.from_bytes(bytes([LOWER]) * width)
    for text in texts:
        seen |= int.from_bytes(text.encode().translate(CASES))
        if seen & (seen >> 1) & lowers:
            return None
    columns = enumerate(zip(seen.to_bytes(width), dotted.ljust(width)), 1)  # only its sign tells an empty column's kind
    return [column for column, (cases, sign) in columns if cases == UPPER or (not cases and sign != ".")]


def _without_annotation_rows(fasta: Parsed, named_a3m: bool) -> Parsed:
    count = 0
    while count < len(fasta.names) and split_header(fasta.names[count])[0] in ANNOTATION_ROWS:
        count += 1
    if _starts_with_consensus(fasta.names[count:], fasta.texts[count:], is_a3m=named_a3m or count > 0):
        count += 1
    if count == 0:
        return fasta
    warning = f"left out the HH-suite annotation rows {listed(fasta.names[:count])}"
    return Parsed(fasta.names[count:], fasta.texts[count:], [*fasta.warnings, warning], notes=fasta.notes)


def _starts_with_consensus(names: list[str], texts: list[str], is_a3m: bool) -> bool:
    """HH-suite's consensus has a letter for each match column, in either case. Elsewhere the name means a genome."""
    if len(names) < 2 or not split_header(names[0])[0].lower().endswith("_consensus"):
        return False
    if any(len(text.translate(WITHOUT_INSERTIONS)) != len(texts[0]) for text in texts[1:]):
        return False
    return is_a3m or any(len(text) != len(texts[0]) for text in texts)


def _insertions(text: str) -> dict[int, str]:
    found, inserted = {}, 0
    for run in INSERTION.finditer(text):
        found[run.start() - inserted] = run[0]
        inserted += len(run[0])
    return found


def _with_gaps(text: str, widths: list[tuple[int, int]]) -> str:
    matches, insertions = text.translate(WITHOUT_INSERTIONS), _insertions(text)
    pieces, done = [], 0
    for column, width in widths:
        pieces += [matches[done:column], insertions.get(column, "").ljust(width, "-")]
        done = column
    return "".join(pieces) + matches[done:]
