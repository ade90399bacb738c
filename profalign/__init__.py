"""A multiple sequence aligner that counts gaps exactly and proves its merges."""
