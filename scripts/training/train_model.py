"""Train the context model on reference alignments, and write a file for `--model`. Needs PyTorch.

With --hold-out, no family of those folds (see make_folds.py and make_rna_folds.py) is trained on, and the loss on those
folds is printed. `dna` is the model for coding families, and `rna` the one for all other nucleotides.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from scoring_matrices import ScoringMatrix

from benchmark.shared.references import DNA_SETS, PROTEIN_SETS, read_references
from subcommands import new_parser
from training.context.examples import Example, Sampler
from training.context.fitting import BATCH, CHECKED_BATCHES, fit
from training.context.network import Network

LETTERS = {"protein": "ARNDCQEGHILKMFPSTWYVX", "dna": "ACGTN", "rna": "ACGTN"}
SETS = {"protein": PROTEIN_SETS, "dna": DNA_SETS, "rna": ("rfam", "rfam-easy")}
ORIGIN = {
    "protein": "BAliBASE 3 (Thompson et al. 2005), SABmark (Van Walle et al. 2005), OXBench (Raghava et al. 2003), "
    "PREFAB (Edgar 2004), Balifam (Edgar 2021) and HomFam (Sievers et al. 2011) reference alignments",
    "dna": "reverse-translated BAliBASE 2 references (Edgar's bench 1.0) and simulated non-coding pairs",
    "rna": "seed alignments of Rfam 14.2 (CC0) and simulated non-coding pairs",
}
REGULARISATION = {"protein": (0.12, 0.8), "dna": (0.03, 0.2), "rna": (0.03, 0.2)}  # dropout and weight decay
NEUTRAL_PAIRS = {"protein": 0, "dna": 4, "rna": 1}  # simulated ones in a batch
PARTIAL_SHARE = 0.15  # of the RNA model's pairs, whose references all start and end together


def starting_matrix(alphabet: str) -> NDArray:
    """Log odds in nats."""
    if alphabet != "protein":
        return np.pad(np.eye(4) * 1.4 - 0.6, (0, 1))
    matrix = ScoringMatrix.from_name("BLOSUM62").shuffle(LETTERS[alphabet])
    return np.array([list(row) for row in matrix]) * 0.25 + 0.1


def make_sampler(args: argparse.Namespace, held_out: bool) -> Sampler:
    folds = json.loads(args.folds.read_text())
    clusters: dict[int, list[list[str]]] = {}
    for name, rows in read_references(args.benchmarks, SETS[args.alphabet]).items():
        if (folds[name]["fold"] in args.hold_out) == held_out:
            clusters.setdefault(folds[name]["cluster"], []).append(rows)
    substitutes = np.exp(1.5 * starting_matrix(args.alphabet))
    substitutes[:, -1] = 0
    return Sampler(list(clusters.values()), LETTERS[args.alphabet], substitutes, args.seed)


def train(args: argparse.Namespace) -> Network:
    torch.manual_seed(args.seed)
    dropout, decay = REGULARISATION[args.alphabet]
    network = Network(starting_matrix(args.alphabet), dropout)
    sampler, checker = make_sampler(args, held_out=False), make_sampler(args, held_out=bool(args.hold_out))
    checker.mutation = 0.0
    checks = [[checker.reference_pair() for _ in range(BATCH)] for _ in range(CHECKED_BATCHES)]
    neutral = NEUTRAL_PAIRS[args.alphabet]

    def draw() -> list[Example]:
        batch = [sampler.neutral_pair() if k < neutral else sampler.reference_pair() for k in range(BATCH)]
        if args.alphabet == "rna":
            batch = [sampler.partial(pair) if sampler.random.random() < PARTIAL_SHARE else pair for pair in batch]
        return batch

    fit(network, draw, checks, args.steps, decay)
    return network


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("folds", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--alphabet", choices=list(LETTERS), default="protein")
    parser.add_argument("--hold-out", type=int, nargs="+", default=[], metavar="FOLD")
    parser.add_argument("--steps", type=int, default=1500)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    origin = f"{args.steps} steps of train_model.py, seed {args.seed}, on {ORIGIN[args.alphabet]}"
    if args.hold_out:
        origin += f", without folds {args.hold_out}"
    described = {"version": np.array(1), "letters": np.array(LETTERS[args.alphabet]), "origin": np.array(origin)}
    np.savez_compressed(args.output, allow_pickle=False, **described, **train(args).arrays())
