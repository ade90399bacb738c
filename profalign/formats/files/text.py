"""From a file, pipe or standard input to clean text: unpacked, decoded, with `\\n` line ends."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from profalign.core.errors import InputError
from profalign.formats.files import limits
from profalign.formats.files.packing import packing_of

FilePath = str | os.PathLike[str]

CHUNK_BYTES = 1 << 16
HEAD_BYTES = 4096  # enough to tell text from a binary file
FEW_HEADERS = 20  # in a chunk
FOREIGN_FILES = {
    b"PK\x03\x04": "a zip archive or an office document; save the sequences as plain text",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or use gzip, bzip2 or xz",
    b"{\\rtf": "a rich-text document; save the sequences as plain text",
    b"%PDF-": "a PDF document; save the sequences as plain text",
}
# UTF-32 first: its little-endian mark starts with that of UTF-16.
WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Control-A is missing because NCBI joins headers with it, control-Z because DOS ends files with it, and the
# last two because they are Word's hyphens.
BINARY_BYTE = re.compile(rb"[\x00\x02-\x08\x0e-\x19\x1c\x1d]")


def label_of(path: FilePath) -> str:
    """What messages call a path."""
    name = os.fspath(path)
    return "standard input" if name == "-" else name if name.isprintable() else repr(name)


def read_text(path: FilePath, warnings: list[str] | None = None) -> str:
    """The text of a file, or of standard input for `-`. A doubt about its encoding is added to `warnings`."""
    label = label_of(path)
    try:
        with _open(path) as stream:
            return decode(_read_bytes(stream, label), label, warnings)
    except OSError as error:
        raise InputError(f"{label}: {(error.strerror or 'cannot be read').lower()}") from None


def decode(data: bytes, label: str, warnings: list[str] | None = None) -> str:
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{label}, byte {error.start + 1}: broken {encoding.upper()} text") from None
        # Line by line, because files joined with `cat` mix encodings.
        lines = data.splitlines(keepends=True)
        text = "".join(map(_decode_line, lines))
        doubtful = next((number for number, line in enumerate(lines, 1) if _is_other_code_page(line)), None)
        if doubtful and warnings is not None:
            warnings.append(f"{label}, line {doubtful}: not UTF-8, so read as Latin-1; if that is wrong, save as UTF-8")
    text = tidy(text)
    if (position := text.find("\0")) >= 0:
        raise InputError(f"{label}, line {line_number(text, position)}: binary data in a text file")
    return text


def tidy(text: str) -> str:
    """Without byte-order marks (joined files have several) or an end-of-file mark, and with `\\n` line ends."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a").removesuffix("\0")


def line_number(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _open(path: FilePath) -> AbstractContextManager[Any]:
    if os.fspath(path) == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return nullcontext(sys.stdin.buffer)
    if "\0" in os.fspath(path):
        raise InputError(f"{label_of(path)}: not a file name")
    return open(path, "rb")


def _read_bytes(stream: Any, label: str) -> bytes:
    if not stream.seekable():
        stream = _spool(stream, label)
    start = stream.tell()
    packing = packing_of(stream.read(8))
    if packing is None:
        # A short file can pass no limit, so it is read only once.
        stream.seek(start)
        data = stream.read(limits.surely_allowed_bytes() + 1)
        if len(data) <= limits.surely_allowed_bytes():
            _require_text(data[:HEAD_BYTES], label)
            return data
        del data
        return _read_checked(stream, start, nullcontext, label)
    try:
        return _read_checked(stream, start, packing.reader, label)
    except packing.faults() as error:
        fault = "truncated" if isinstance(error, EOFError) else "damaged"
        raise InputError(f"{label}: the {packing.name} file is {fault}") from None


def _read_checked(stream: Any, start: int, unpack: Any, label: str) -> bytes:
    """Checks the limits in a first pass that keeps nothing, so that refusing a huge file takes little memory."""
    stream.seek(start)
    with unpack(stream) as unpacked:
        for _ in _within_limits(_chunks(unpacked), label):
            pass
    stream.seek(start)
    with unpack(stream) as unpacked:
        return unpacked.read()


def _spool(pipe: Any, label: str) -> io.BytesIO:
    """A pipe can be read only once, so its bytes are kept, in memory because no folder need be writable."""
    spool = io.BytesIO()
    for chunk in _within_limits(_chunks(pipe), label, may_be_packed=True):
        spool.write(chunk)
    spool.seek(0)
    return spool


def _chunks(stream: Any) -> Iterator[bytes]:
    return iter(lambda: stream.read(CHUNK_BYTES), b"")


def _within_limits(chunks: Iterator[bytes], label: str, may_be_packed: bool = False) -> Iterator[bytes]:
    size = records = record_bytes = 0
    is_fasta, is_at_line_start = False, True
    for chunk in chunks:
        if size == 0 and not (may_be_packed and packing_of(chunk)):
            _require_text(chunk[:HEAD_BYTES], label)
            is_fasta = chunk.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b">")
        size += len(chunk)
        if is_fasta:
            last_header = chunk.rfind(b">")
            record_bytes = record_bytes + len(chunk) if last_header < 0 else len(chunk) - last_header
            records += _count_headers(chunk) + (is_at_line_start and chunk.startswith(b">"))
            is_at_line_start = chunk.endswith(b"\n")
        if size > limits.MAX_BYTES:
            raise InputError(f"{label}: larger than the limit of {limits.MAX_BYTES:,} bytes, unpacked")
        if records > limits.MAX_SEQUENCES:
            raise InputError(f"{label}: more than the limit of {limits.MAX_SEQUENCES:,} sequences")
        if record_bytes > limits.MAX_RECORD_BYTES:
            raise InputError(f"{label}, record {records}: longer than the limit of {limits.MAX_RECORD_BYTES:,} bytes")
        yield chunk


def _count_headers(chunk: bytes) -> int:
    """Among long sequences, jumping from one `>` to the next is much faster than `count`."""
    count = position = 0
    for _ in range(FEW_HEADERS):
        position = chunk.find(b">", position + 1)
        if position < 0:
            return count
        count += chunk[position - 1] == ord("\n")
    return count + chunk.count(b"\n>", position)


def _require_text(head: bytes, label: str) -> None:
    for magic, description in FOREIGN_FILES.items():
        if head.startswith(magic):
            raise InputError(f"{label}: this is {description}")
    if not _wide_encoding(head) and BINARY_BYTE.search(head.removesuffix(b"\0")):
        raise InputError(f"{label}: this is a binary file, not text")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in WIDE_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of mostly ASCII text.
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def _is_other_code_page(line: bytes) -> bool:
    """Western text has its accented letters one at a time; Cyrillic and Asian text has runs of high bytes."""
    return bool(re.search(rb"[\x80-\xff]{2}", line)) and "\ufffd" in line.decode(errors="replace")


def _decode_line(line: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")
