"""What only DNA and RNA need: strand and reading frame."""
