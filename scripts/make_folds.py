"""Split reference families into four folds so that homologs share a fold. Needs HMMER's `phmmer`.

Benchmark sets share families, so a split by file would flatter a trained model. Writes JSON that gives each
`set/family` its homology cluster and its fold. Costs are tuned on the even folds only.
"""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from Bio.Seq import translate
from references import DNA_SETS, PROTEIN_SETS, read_references
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

QUERIES_PER_FAMILY = 3
E_VALUE = "0.001"


def homologous_families(families: list[list[str]]) -> list[tuple[int, int]]:
    """Search a few members of each family against every member of every family."""
    owners: dict[str, list[int]] = {}
    for family, members in enumerate(families):
        for sequence in members:
            owners.setdefault(sequence, []).append(family)
    number = {sequence: index for index, sequence in enumerate(owners)}
    queries = {s for members in families for s in members[:: -(-len(members) // QUERIES_PER_FAMILY)]}
    with tempfile.TemporaryDirectory() as scratch:
        for name, chosen in (("queries", sorted(queries)), ("targets", list(owners))):
            Path(scratch, name).write_text("".join(f">{number[s]}\n{s}\n" for s in chosen))
        command = f"phmmer --cpu 0 --noali -E {E_VALUE} --tblout hits -o log --qformat fasta queries targets"
        subprocess.run(command.split(), cwd=scratch, check=True)
        hits = [line.split() for line in Path(scratch, "hits").read_text().splitlines() if line[0] != "#"]
    groups = list(owners.values())
    shared = [(group[0], other) for group in groups for other in group]
    return shared + [(groups[int(hit[0])][0], groups[int(hit[2])][0]) for hit in hits]


def fold_of_clusters(clusters: list[int]) -> dict[int, int]:
    """Two halves with as many families each, and each half dealt into two folds with as many clusters each."""
    families, dealt, fold = [0, 0], [0, 0], {}
    for label, size in Counter(clusters).most_common():
        half = families.index(min(families))
        fold[label] = half + 2 * (dealt[half] % 2)
        families[half] += size
        dealt[half] += 1
    return fold


def assign_folds(names: list[str], members: list[list[str]]) -> dict[str, dict[str, int]]:
    edges = np.array(homologous_families(members)).T
    _, cluster = connected_components(coo_array((np.ones(edges.shape[1]), edges), (len(names),) * 2), directed=False)
    fold = fold_of_clusters(cluster.tolist())
    return {name: {"cluster": label, "fold": fold[label]} for name, label in zip(names, cluster.tolist())}


def as_protein(row: str, is_dna: bool) -> str:
    letters = row.replace("-", "").upper()
    return str(translate(letters[: len(letters) // 3 * 3])).replace("*", "X") if is_dna else letters


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("output", type=Path)
    args = parser.parse_args()
    result = {}
    for sets in (PROTEIN_SETS, DNA_SETS):
        references = read_references(args.benchmarks, sets)
        members = [[as_protein(row, sets is DNA_SETS) for row in rows] for rows in references.values()]
        result |= assign_folds(list(references), members)
    args.output.write_text(json.dumps(result))


if __name__ == "__main__":
    main()
