"""Add the second network to an RNA model from `train_model --alphabet rna`. Needs PyTorch.

It reads the features of each family's first pass, base pairing among them, and gives the scores for the second pass.
Hold out the same folds as for the first network; the loss on them is printed.
"""

import json
from pathlib import Path

import numpy as np
import torch

from benchmark.shared.references import read_references
from profalign.model.context import FEATURES, SECOND, load_model
from subcommands import new_parser
from training.context.families import FamilySampler, ReadFamily, read_family
from training.context.fitting import BATCH, CHECKED_BATCHES, fit
from training.context.network import Network
from training.train_model import LETTERS, SETS, starting_matrix

DROPOUT, DECAY = 0.05, 0.3
CHECKED_FAMILIES = 60


def train(families: list[ReadFamily], checked: list[ReadFamily], steps: int, seed: int) -> Network:
    torch.manual_seed(seed)
    network = Network(starting_matrix("rna"), DROPOUT, FEATURES)
    sampler, checker = FamilySampler(families, LETTERS["rna"], seed), FamilySampler(checked, LETTERS["rna"], seed)
    checks = [[checker.reference_pair() for _ in range(BATCH)] for _ in range(CHECKED_BATCHES)]
    fit(network, lambda: [sampler.reference_pair() for _ in range(BATCH)], checks, steps, DECAY)
    return network


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("benchmarks", type=Path)
    parser.add_argument("folds", type=Path)
    parser.add_argument("first", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--hold-out", type=int, nargs="+", default=[], metavar="FOLD")
    parser.add_argument("--steps", type=int, default=1500)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    folds, model = json.loads(args.folds.read_text()), load_model(args.first, "rna")
    references, random = read_references(args.benchmarks, SETS["rna"]), np.random.default_rng(args.seed)

    def read(names: list[str]) -> list[ReadFamily]:
        return [family for name in names if (family := read_family(model, references[name], random))]

    held_out = [name for name in references if folds[name]["fold"] in args.hold_out]
    families = read([name for name in references if name not in held_out])
    network = train(families, read(held_out[:CHECKED_FAMILIES]) or families, args.steps, args.seed)
    with np.load(args.first) as first:
        arrays = dict(first) | {SECOND + name: array for name, array in network.arrays().items()}
    arrays["origin"] = np.array(f"{model.origin}; then {args.steps} steps of train_second_pass.py, seed {args.seed}")
    np.savez_compressed(args.output, allow_pickle=False, **arrays)
