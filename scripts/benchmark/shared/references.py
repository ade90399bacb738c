"""Benchmark folders: each set has `ref/` alignments, in which only upper-case letters count, and usually `in/`."""

import re
from pathlib import Path
from typing import NamedTuple

PROTEIN_SETS = ("bali3", "sabre", "ox", "prefab4", "pairs", "balifam100", "balifam1000", "homfam")
DNA_SETS = ("bali2dna",)


class Domain(NamedTuple):
    superfamily: str  # SCOP's class.fold.superfamily
    letters: str


def read_rows(path: Path) -> list[str]:
    records = ("\n" + path.read_text()).split("\n>")[1:]
    return ["".join(record.partition("\n")[2].split()).replace(".", "-") for record in records]


def read_references(folder: Path, sets: tuple[str, ...]) -> dict[str, list[str]]:
    """Rows by `set/family`."""
    paths = [path for name in sets for path in sorted((folder / name / "ref").glob("*"))]
    return {f"{path.parts[-3]}/{path.name}": read_rows(path) for path in paths}


def read_domains(folder: Path) -> dict[str, Domain]:
    """The SCOP domains of `scop/domains.fa`, by name."""
    path = folder / "scop" / "domains.fa"
    headers = [line[1:].split() for line in path.read_text().splitlines() if line.startswith(">")]
    return {
        name: Domain(family.rpartition(".")[0], letters.upper())
        for (name, family), letters in zip(headers, read_rows(path), strict=True)
    }


def read_domain_pairs(folder: Path) -> list[tuple[str, str, str]]:
    """Two domains' names and their structural alignment, with a letter for each column.

    `P` is a trusted pair, `M` a looser one, `D` a letter of the first domain only and `I` of the second only.
    """
    pairs = []
    for line in (folder / "scop" / "pairs.tsv").read_text().splitlines():
        first, second, _, cigar = line.split("\t")
        columns = "".join(kind * int(count) for count, kind in re.findall(r"(\d+)([PMDI])", cigar))
        pairs.append((first, second, columns))
    return pairs
