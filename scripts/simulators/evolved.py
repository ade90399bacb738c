"""Families that other people's simulators evolve along known trees: INDELible (Fletcher and Yang 2009) and Dawg
(Cartwright 2005), which must be on the PATH.

    python scripts/simulators evolved FOLDER --kinds protein dna --families 40

Writes each family's true alignment as KIND-SEED.fa, and its tree as KIND-SEED.tree.
"""

import random
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from subcommands import new_parser

SHORTEST_BRANCH = 0.005


class Kind(NamedTuple):
    letters: str  # INDELible's type, or DAWG
    model: str
    length: int  # of the root
    branch: float  # the mean length
    indels: float  # the rate of insertions, and of deletions
    taxa: int = 32
    is_ladder: bool = False


GAMMA = "[rates] 0 1 0"
PROTEIN = Kind("AMINOACID 1", f"[submodel] LG {GAMMA}", 250, 0.17, 0.03)
DNA = Kind("NUCLEOTIDE 1", f"[submodel] HKY 3 [statefreq] 0.3 0.2 0.3 0.2 {GAMMA}", 600, 0.07, 0.05)
KINDS = {
    "protein": PROTEIN,
    "dna": DNA,
    "protein-wag": PROTEIN._replace(model="[submodel] WAG [rates] 0.1 2 0"),
    "codon": Kind("CODON 1", "[submodel] 2.5 0.5 0.4 0.1 0.5 1.5", 200, 0.2, 0.03),  # M3, with three classes of sites
    "dawg": DNA._replace(letters="DAWG"),
}
for _name, _kind in (("protein", PROTEIN), ("dna", DNA)):
    KINDS |= {
        f"{_name}-half": _kind._replace(branch=_kind.branch / 2),
        f"{_name}-twice": _kind._replace(branch=_kind.branch * 2),
        f"{_name}-few-indels": _kind._replace(indels=_kind.indels / 3),
        f"{_name}-many-indels": _kind._replace(indels=_kind.indels * 3),
        f"{_name}-few-taxa": _kind._replace(taxa=8),
        f"{_name}-many-taxa": _kind._replace(taxa=200),
        f"{_name}-ladder": _kind._replace(is_ladder=True),
    }
# Unlike INDELible's kinds: GTR, invariant sites, and geometric gaps.
DAWG_MODEL = """Model = "GTR"
Params = {1.5, 3.0, 0.9, 1.2, 2.5, 1.0}
Freqs = {0.2, 0.3, 0.3, 0.2}
Gamma = 0.7
Iota = 0.1
GapModel = "NB"
GapParams = {1, 0.7}
Format = "Fasta"
"""


def random_tree(kind: Kind, seed: int) -> str:
    draw, clades = random.Random(seed), [f"t{number}" for number in range(kind.taxa)]
    while len(clades) > 1:
        if not kind.is_ladder:
            draw.shuffle(clades)
        first, second = (f"{clades.pop()}:{SHORTEST_BRANCH + draw.expovariate(1 / kind.branch):.4f}" for _ in range(2))
        clades.append(f"({first},{second})")
    return clades[0] + ";"


def evolve(kind: Kind, seed: int) -> tuple[dict[str, str], str]:
    """The true rows by name, and the tree."""
    tree = random_tree(kind, seed)
    with tempfile.TemporaryDirectory() as scratch:
        if kind.letters == "DAWG":
            settings = (
                f"Tree = {tree}\nLength = {kind.length}\nLambda = {{{kind.indels}, {kind.indels}}}\nSeed = {seed}"
            )
            Path(scratch, "settings").write_text(f"{settings}\n{DAWG_MODEL}")
            text = subprocess.check_output(["dawg", "settings"], cwd=scratch, text=True)
        else:
            Path(scratch, "control.txt").write_text(
                f"[TYPE] {kind.letters}\n[SETTINGS] [output] FASTA [randomseed] {seed}\n"
                f"[MODEL] model {kind.model} [indelrate] {kind.indels} [indelmodel] POW 1.7 40\n[TREE] tree {tree}\n"
                f"[PARTITIONS] all [tree model {kind.length}]\n[EVOLVE] all 1 family\n"
            )
            subprocess.check_output(["indelible"], cwd=scratch, stdin=subprocess.DEVNULL)
            text = Path(scratch, "family_TRUE.fas").read_text()
    records = (record.split() for record in text.split(">")[1:])
    return {name: "".join(lines) for name, *lines in records}, tree


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS), metavar="KIND")
    parser.add_argument("--families", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1, help="of the first family")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for name in options.kinds:
        for seed in range(options.seed, options.seed + options.families):
            rows, tree = evolve(KINDS[name], seed)
            (options.folder / f"{name}-{seed}.fa").write_text("".join(f">{key}\n{row}\n" for key, row in rows.items()))
            (options.folder / f"{name}-{seed}.tree").write_text(tree + "\n")
