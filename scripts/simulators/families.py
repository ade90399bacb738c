"""Evolves a sequence family along a random tree, with substitutions, insertions and deletions.

    python scripts/simulators families 100 --length 200 --seed 1 -o family.fasta --tree true.nwk --alignment true.fasta

The tree has the shape of a Yule process. Sites differ in rate, and gaps fall mostly among the fast sites.
"""

import itertools
import math
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from Bio.Align import substitution_matrices
from Bio.Data.CodonTable import unambiguous_dna_by_id
from numpy.typing import NDArray

from subcommands import new_parser

# Rough shares of the amino acids in known proteins, in percent.
AMINO_ACIDS = dict(
    zip("ARNDCQEGHILKMFPSTWYV", (8, 5.5, 4, 5.5, 1.5, 4, 7, 7, 2, 6, 10, 6, 2.5, 4, 4.5, 6.5, 5, 1, 3, 7))
)
SENSE_CODONS = unambiguous_dna_by_id[1].forward_table
TRANSITIONS = ({"A", "G"}, {"C", "T"})
TRANSITION_BIAS = 3.0
NONSYNONYMOUS_RATE = 0.25
DRAWS = 1024  # each distribution is a table of this many equally likely outcomes
LONGEST_STEP = 0.1  # of a branch; within one step a site changes at most once
MEAN_INDEL = 3.0


@dataclass
class Family:
    names: list[str]
    sequences: list[str]
    tree: str
    """Newick."""
    rows: list[str] | None
    """The true alignment, if it was asked for."""


@dataclass
class Lineage:
    states: NDArray[np.int64]  # indices into the model's letters
    rates: NDArray[np.float64]
    sites: NDArray[np.int64]  # homologous letters have the same number


class Evolver:
    def __init__(self, alphabet: str, indel_rate: float, rng: np.random.Generator) -> None:
        letters, frequencies, exchange = _model(alphabet)
        np.fill_diagonal(exchange, 0)
        self.letters = np.array(letters, dtype=bytes)
        self.background = _draw_table(frequencies)
        self.replacements = np.array([_draw_table(row * frequencies) for row in exchange])
        self.indel_rate = indel_rate
        self.rng = rng
        self.next_site = [-1]  # a linked list of all sites in alignment order; 0 is its head

    def new_sites(self, count: int, after: int) -> Lineage:
        first = len(self.next_site)
        self.next_site += [*range(first + 1, first + count), self.next_site[after]]
        self.next_site[after] = first
        states = self.background[self.rng.integers(DRAWS, size=count)]
        return Lineage(states, self.rng.gamma(1.0, size=count), np.arange(first, first + count))

    def descend(self, parent: Lineage, time: float) -> Lineage:
        child = Lineage(parent.states.copy(), parent.rates, parent.sites)
        steps = math.ceil(time / LONGEST_STEP)
        for _ in range(steps):
            chances = self.rng.random(len(child.states)) / (child.rates * (time / steps))
            hit = (chances < 1).nonzero()[0]
            child.states[hit] = self.replacements[child.states[hit], self.rng.integers(DRAWS, size=len(hit))]
        for _ in range(self.rng.poisson(self.indel_rate * time * len(child.states))):
            child = self._indel(child)
        return child

    def _indel(self, old: Lineage) -> Lineage:
        start = max(self.rng.integers(len(old.states), size=2), key=old.rates.__getitem__)
        size = int(self.rng.geometric(1 / MEAN_INDEL))
        if self.rng.random() < 0.5 and size < len(old.states):
            kept = np.r_[:start, start + size : len(old.states)]
            return Lineage(old.states[kept], old.rates[kept], old.sites[kept])
        new = self.new_sites(size, after=int(old.sites[start]))
        pairs: tuple[tuple[NDArray, NDArray], ...] = (
            (old.states, new.states),
            (old.rates, new.rates),
            (old.sites, new.sites),
        )
        return Lineage(*(np.concatenate([have[: start + 1], added, have[start + 1 :]]) for have, added in pairs))

    def spell(self, states: NDArray[np.int64]) -> str:
        return self.letters[states].tobytes().decode()

    def true_rows(self, leaves: list[Lineage]) -> list[str]:
        is_used = np.zeros(len(self.next_site), dtype=bool)
        for leaf in leaves:
            is_used[leaf.sites] = True
        columns, width, site = np.zeros(len(is_used), dtype=np.int64), 0, 0
        while (site := self.next_site[site]) >= 0:
            columns[site] = width
            width += is_used[site]
        rows = []
        for leaf in leaves:
            row = np.full(width, b"-" * self.letters.itemsize)
            row[columns[leaf.sites]] = self.letters[leaf.states]
            rows.append(row.tobytes().decode())
        return rows


def simulate(
    count: int,
    length: int = 200,
    *,
    alphabet: str = "protein",
    divergence: float = 1.0,
    indel_rate: float = 0.03,
    seed: int = 0,
    with_alignment: bool = False,
) -> Family:
    """`divergence` is substitutions a site from root to leaf; `indel_rate` is indels for each substitution."""
    rng = np.random.default_rng(seed)
    evolver = Evolver(alphabet, indel_rate, rng)
    names = [f"s{number}" for number in range(1, count + 1)]
    places = iter(rng.permutation(count).tolist())  # the order of the file must not give the tree away
    sequences, leaves, newick = [""] * count, {}, []
    height_per_log = divergence / math.log(max(count, 2))
    pending: list[str | tuple[Lineage, int, float]] = [";", (evolver.new_sites(length, after=0), count, 0.0)]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            newick.append(item)
            continue
        parent, size, time = item
        lineage = evolver.descend(parent, time)
        if size == 1:
            place = next(places)
            sequences[place] = evolver.spell(lineage.states)
            newick.append(f"{names[place]}:{time:.5f}")
            if with_alignment:
                leaves[place] = lineage
            continue
        part = int(rng.integers(1, size))
        left, right = (
            (lineage, share, height_per_log * math.log(size / share) * rng.lognormal(-0.045, 0.3))
            for share in (part, size - part)
        )
        pending += [f"):{time:.5f}", right, ",", left, "("]
    rows = evolver.true_rows([leaves[place] for place in range(count)]) if with_alignment else None
    return Family(names, sequences, "".join(newick), rows)


def _model(alphabet: str) -> tuple[list[str], NDArray[np.float64], NDArray[np.float64]]:
    """The letters, their frequencies, and how readily each becomes each other."""
    if alphabet == "protein":
        blosum = substitution_matrices.load("BLOSUM62")
        odds = [[2 ** (blosum[a][b] / 2) for b in AMINO_ACIDS] for a in AMINO_ACIDS]
        return list(AMINO_ACIDS), np.array(list(AMINO_ACIDS.values())), np.array(odds)
    letters = list("ACGT") if alphabet == "dna" else sorted(SENSE_CODONS)
    rates = [_mutation_rate(a, b) for a, b in itertools.product(letters, repeat=2)]
    return letters, np.ones(len(letters)), np.array(rates).reshape(len(letters), -1)


def _mutation_rate(old: str, new: str) -> float:
    """Between two bases, or two sense codons."""
    changes = [{a, b} for a, b in zip(old, new) if a != b]
    if len(changes) != 1:
        return 0.0
    meaning = SENSE_CODONS.get
    selection = 1.0 if meaning(old) == meaning(new) else NONSYNONYMOUS_RATE
    return selection * (TRANSITION_BIAS if changes[0] in TRANSITIONS else 1.0)


def _draw_table(weights: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(DRAWS) + 0.5) / DRAWS)


def write_fasta(path: str | Path, names: list[str], texts: list[str]) -> None:
    with open(sys.stdout.fileno() if path == "-" else path, "w", closefd=path != "-") as file:
        file.writelines(f">{name}\n{text}\n" for name, text in zip(names, texts))


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("count", type=int, help="number of sequences")
    parser.add_argument("--length", type=int, default=200, help="letters (or codons) of the root")
    parser.add_argument("--alphabet", choices=("protein", "dna", "codon"), default="protein")
    parser.add_argument("--divergence", type=float, default=1.0, help="substitutions a site, from root to leaf")
    parser.add_argument("--indel-rate", type=float, default=0.03, help="indels for each substitution")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", default="-", help="the sequences, as FASTA")
    parser.add_argument("--tree", type=Path, help="the true tree, as Newick")
    parser.add_argument("--alignment", type=Path, help="the true alignment, as FASTA; its width grows with the count")
    options = parser.parse_args()
    if min(options.count, options.length) < 1 or min(options.divergence, options.indel_rate) < 0:
        parser.error("the count and length must be positive, and the rates zero or more")
    family = simulate(
        options.count,
        options.length,
        alphabet=options.alphabet,
        divergence=options.divergence,
        indel_rate=options.indel_rate,
        seed=options.seed,
        with_alignment=options.alignment is not None,
    )
    write_fasta(options.output, family.names, family.sequences)
    if options.tree:
        options.tree.write_text(family.tree + "\n")
    if family.rows is not None:
        write_fasta(options.alignment, family.names, family.rows)
