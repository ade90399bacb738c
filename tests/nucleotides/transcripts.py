"""Genes that evolve under selection and any genetic code, with untranslated ends and introns, and their true rows."""

import itertools
import random

from Bio.Data.CodonTable import unambiguous_dna_by_id


class Genes:
    """Each row descends from an earlier one, or from the root. `change` is the mutations tried at a base on the way."""

    def __init__(self, count, seed=0, table=1, codons=200, change=0.12):
        self.rng, self.change = random.Random(seed), change
        self.meaning = unambiguous_dna_by_id[table].forward_table
        self.parents = [self.rng.randrange(-2, row // 2) for row in range(count)]
        root = self.rng.choices(sorted(self.meaning), k=codons)
        stop = self.rng.choice(unambiguous_dna_by_id[table].stop_codons)
        self.rows = [f"ATG{''.join(row)}{stop}" for row in self._descend(root, self._selected)]
        self.kinds = ["c"] * len(self.rows[0])

    @property
    def sequences(self):
        return [row.replace("-", "") for row in self.rows]

    def insert(self, column, length, holders, kind="intron"):
        """Bases without selection, in some of the rows."""
        first, last = ("GT", "AG") if kind == "intron" else ("", "")
        texts = self._descend(self.rng.choices("ACGT", k=length - len(first + last)), self._neutral)
        for row, text in enumerate(texts):
            text = first + "".join(text) + last if row in holders else "-" * length
            self.rows[row] = self.rows[row][:column] + text + self.rows[row][column:]
        self.kinds[column:column] = [kind] * length
        return self

    def with_ends(self, before, after, holders):
        return self.insert(len(self.kinds), after, holders, "3'").insert(0, before, holders, "5'")

    def replace(self, row, column, text):
        self.rows[row] = self.rows[row][:column] + text + self.rows[row][column + len(text) :]
        return self

    def noncoding(self):
        """As the report lists it: row, start, end and kind."""
        found = []
        for row, text in enumerate(self.rows):
            kinds = [kind for kind, base in zip(self.kinds, text) if base != "-"]
            edges = [at for at in range(len(kinds)) if at == 0 or kinds[at] != kinds[at - 1]] + [len(kinds)]
            found += [(row, a + 1, b, kinds[a]) for a, b in itertools.pairwise(edges) if kinds[a] != "c"]
        return found

    def _descend(self, root, step):
        rows = []
        for parent in self.parents:
            rows.append([step(site) for site in (root if parent < 0 else rows[parent])])
        return rows

    def _neutral(self, base):
        if base == "-" or self.rng.random() < 0.005:
            return "-"
        return self.rng.choice("ACGT") if self.rng.random() < self.change else base

    def _selected(self, codon):
        if codon == "---" or self.rng.random() < 0.003:
            return "---"
        for place in range(3):
            if self.rng.random() < self.change:
                other = codon[:place] + self.rng.choice("ACGT") + codon[place + 1 :]
                if other in self.meaning and (self.meaning[other] == self.meaning[codon] or self.rng.random() < 0.2):
                    codon = other
        return codon
