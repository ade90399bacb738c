"""Finds which bases of each row code, on which strand and under which table, from a plain alignment of the bases."""
