"""Sequence and alignment files. Importing this package loads neither numpy nor Biopython."""

from profalign.formats.writing import FORMATS, check_writable

__all__ = ["FORMATS", "check_writable"]
