"""The largest input that is read. Each limit lies well above real use; docs/formats.md lists them."""

from profalign.core.errors import InputError

MAX_BYTES = 2 << 30  # of one file, unpacked
MAX_SEQUENCES = 5_000_000
MAX_LETTERS = 1_000_000  # of one sequence, without its gaps
MAX_RECORD_BYTES = 32 << 20  # of one FASTA record, with its header, gaps and spaces
MAX_TREE_DEPTH = 1_000_000
MAX_IDENTITY_ROWS = 20_000  # their table takes 2.8 GB, and about twice that in memory


def surely_allowed_bytes() -> int:
    """A file of this size is within the limits on files and records; a FASTA record takes at least two bytes."""
    return min(MAX_BYTES, MAX_RECORD_BYTES, 2 * MAX_SEQUENCES)


def check_identity_rows(count: int) -> None:
    if count > MAX_IDENTITY_ROWS:
        raise InputError(f"--distances: {count:,} sequences are more than the limit of {MAX_IDENTITY_ROWS:,}")
