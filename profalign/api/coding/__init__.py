"""What `codon` does around a call: choose the table, set aside what does not code, read the rest, and report it."""
