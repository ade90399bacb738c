"""Measuring, peers, cases and tables, for every benchmark."""
