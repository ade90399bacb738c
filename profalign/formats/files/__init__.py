"""Bytes in and out: unpacking, decoding, limits, and files that are replaced only by complete ones."""
