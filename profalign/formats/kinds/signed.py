"""The formats that a first line gives away."""

from profalign.formats.kinds import clustal, databank, msf, nexus, phylip, stockholm
from profalign.formats.parsed import Parsed

# Each has a SIGNATURE and a `read`. Of two that start on the same line, the earlier here is meant.
SIGNED_FORMATS = (
    *(stockholm, nexus, clustal, msf, phylip),
    *(databank.FASTQ, databank.GENBANK, databank.UNIPROT, databank.EMBL),
)
TITLE_CHARACTERS = 1 << 16  # how far down a format's first line may stand


def read(text: str, first_header: int | None, source: str) -> Parsed | None:
    """None if no such line stands above the first FASTA header."""
    head = text[:first_header]
    found = ((format.SIGNATURE.search(head, 0, _reach(format, head)), format) for format in SIGNED_FORMATS)
    starts = [(signature.start(), format) for signature, format in found if signature]
    if not starts:
        return None
    start, format = min(starts, key=lambda pair: pair[0])
    # Above a FASTA header, a line that opens another format may be just a title.
    if first_header is None or "\n" in head[start:].strip() or format in (stockholm, nexus):
        return format.read(text, start, source)
    return None


def _reach(format: object, head: str) -> int:
    """FASTQ shows only below its first sequence, which may be a long read."""
    return len(head) if format is databank.FASTQ and "@" in head[:TITLE_CHARACTERS] else TITLE_CHARACTERS
