"""Sequences and alignments as other libraries' objects."""
