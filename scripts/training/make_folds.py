"""Split reference families and SCOP superfamilies into four folds, so that homologs share one. Needs HMMER's `phmmer`.

Benchmark sets share families, so a split by file would flatter a trained model. Two families are in one cluster if
`phmmer` finds one with the other, or finds domains of one SCOP superfamily with both. Writes JSON that gives each
`set/family` and each `scop/superfamily` its cluster and its fold. Costs are tuned on the even folds only.
"""

import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from Bio.Seq import translate
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from benchmark.shared.references import DNA_SETS, PROTEIN_SETS, read_domains, read_references
from subcommands import new_parser

QUERIES_PER_FAMILY = 3
E_VALUE = "0.001"

Groups = dict[str, list[str]]  # the sequences of each family or superfamily


def homologous_groups(families: Groups, superfamilies: Groups) -> list[tuple[int, int]]:
    """Search a few members of each family against every member of every family and superfamily."""
    owners: dict[str, list[int]] = {}
    for group, members in enumerate([*families.values(), *superfamilies.values()]):
        for sequence in members:
            owners.setdefault(sequence, []).append(group)
    number = {sequence: index for index, sequence in enumerate(owners)}
    queries = {s for members in families.values() for s in members[:: -(-len(members) // QUERIES_PER_FAMILY)]}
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


def assign_folds(families: Groups, superfamilies: Groups) -> dict[str, dict[str, int]]:
    names = [*families, *superfamilies]
    edges = np.array(homologous_groups(families, superfamilies)).T
    _, cluster = connected_components(coo_array((np.ones(edges.shape[1]), edges), (len(names),) * 2), directed=False)
    labels = cluster.tolist()
    # Clusters that hold families are dealt by themselves, so that the folds have as many families to be tested on.
    fold = fold_of_clusters(labels[: len(families)])
    fold |= fold_of_clusters([label for label in labels if label not in fold])
    return {name: {"cluster": label, "fold": fold[label]} for name, label in zip(names, labels)}


def as_protein(row: str, is_dna: bool) -> str:
    letters = row.replace("-", "").upper()
    return str(translate(letters[: len(letters) // 3 * 3])).replace("*", "X") if is_dna else letters


def read_families(benchmarks: Path, sets: tuple[str, ...]) -> Groups:
    references = read_references(benchmarks, sets)
    return {name: [as_protein(row, sets is DNA_SETS) for row in rows] for name, rows in references.items()}


def read_superfamilies(benchmarks: Path) -> Groups:
    superfamilies: Groups = {}
    for domain in read_domains(benchmarks).values():
        superfamilies.setdefault(f"scop/{domain.superfamily}", []).append(domain.letters)
    return superfamilies


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("output", type=Path)
    args = parser.parse_args()
    proteins = assign_folds(read_families(args.benchmarks, PROTEIN_SETS), read_superfamilies(args.benchmarks))
    genes = assign_folds(read_families(args.benchmarks, DNA_SETS), {})
    args.output.write_text(json.dumps(proteins | genes))
