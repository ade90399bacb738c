"""gzip, bzip2 and xz, whose modules are imported only for a file that is packed."""

import importlib
from typing import Any, BinaryIO, NamedTuple


class Packing(NamedTuple):
    name: str
    extension: str
    magic: bytes
    module: str

    def reader(self, file: BinaryIO) -> Any:
        return importlib.import_module(self.module).open(file)

    def writer(self, file: BinaryIO) -> Any:
        module = importlib.import_module(self.module)
        if self.name == "gzip":  # no name or time in its header, so that the same input gives the same bytes
            return module.GzipFile(filename="", mode="wb", compresslevel=6, fileobj=file, mtime=0)
        return module.open(file, "wb")

    def faults(self) -> tuple[type[Exception], ...]:
        """What reading a damaged file raises."""
        import lzma
        import zlib

        return EOFError, OSError, zlib.error, lzma.LZMAError


PACKINGS = (
    Packing("gzip", ".gz", b"\x1f\x8b", "gzip"),
    Packing("bzip2", ".bz2", b"BZh", "bz2"),
    Packing("xz", ".xz", b"\xfd7zXZ\x00", "lzma"),
)
PACKERS = {packing.extension: packing.writer for packing in PACKINGS}


def packing_of(head: bytes) -> Packing | None:
    """From a file's first bytes."""
    return next((packing for packing in PACKINGS if head.startswith(packing.magic)), None)
