"""Split the RNA families into two folds so that related ones share a fold. Needs HMMER's `nhmmer`.

Each family's profile is searched against a few members of every family. Writes JSON that gives each `set/family` its
cluster and its fold. Constants are tuned on fold 0 only.
"""

import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from benchmark.shared.references import read_references
from subcommands import new_parser

RNA_SETS = ("rfam", "rfam-easy", "rrna")
TARGETS_PER_FAMILY = 4
E_VALUE = "0.001"


def related_families(families: list[list[str]]) -> list[tuple[int, int]]:
    profiles, targets = [], []
    for number, rows in enumerate(families):
        lines = "".join(f"row{k} {row.upper()}\n" for k, row in enumerate(rows))
        profiles.append(f"# STOCKHOLM 1.0\n#=GF ID {number}\n{lines}//\n")
        for k, row in enumerate(rows[:: -(-len(rows) // TARGETS_PER_FAMILY)]):
            targets.append(f">{number}.{k}\n{row.replace('-', '').upper()}\n")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "profiles").write_text("".join(profiles))
        Path(scratch, "targets").write_text("".join(targets))
        command = f"nhmmer --cpu 0 --rna --watson --noali -E {E_VALUE} --tblout hits -o log profiles targets"
        subprocess.run(command.split(), cwd=scratch, check=True)
        hits = [line.split() for line in Path(scratch, "hits").read_text().splitlines() if line[0] != "#"]
    return [(int(hit[0].partition(".")[0]), int(hit[2])) for hit in hits]


def assign_folds(references: dict[str, list[str]]) -> dict[str, dict[str, int]]:
    """Largest first, each cluster goes to the fold that has fewer families of its first member's set."""
    edges = np.array(related_families(list(references.values()))).T
    graph = coo_array((np.ones(edges.shape[1]), edges), (len(references),) * 2)
    cluster_of = dict(zip(references, connected_components(graph, directed=False)[1].tolist()))
    dealt: Counter[tuple[str, int]] = Counter()
    result = {}
    for cluster, _ in Counter(cluster_of.values()).most_common():
        names = [name for name in references if cluster_of[name] == cluster]
        sets = [name.partition("/")[0] for name in names]
        fold = int(dealt[sets[0], 1] < dealt[sets[0], 0])
        dealt.update((name, fold) for name in sets)
        result |= {name: {"cluster": cluster, "fold": fold} for name in names}
    return result


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("output", type=Path)
    args = parser.parse_args()
    args.output.write_text(json.dumps(assign_folds(read_references(args.benchmarks, RNA_SETS))))
