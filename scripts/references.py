"""Benchmark folders: each set has `ref/` alignments, in which only upper-case letters count, and usually `in/`."""

from pathlib import Path

PROTEIN_SETS = ("bali3", "sabre", "ox", "prefab4", "pairs", "balifam100", "balifam1000", "homfam")
DNA_SETS = ("bali2dna",)


def read_rows(path: Path) -> list[str]:
    records = ("\n" + path.read_text()).split("\n>")[1:]
    return ["".join(record.partition("\n")[2].split()).replace(".", "-") for record in records]


def read_references(folder: Path, sets: tuple[str, ...]) -> dict[str, list[str]]:
    """Rows by `set/family`."""
    paths = [path for name in sets for path in sorted((folder / name / "ref").glob("*"))]
    return {f"{path.parts[-3]}/{path.name}": read_rows(path) for path in paths}
