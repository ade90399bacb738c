"""Train a head for `--mode plm`, and write a file for `--plm-head`. Needs PyTorch.

The first run embeds the training sequences into the folder STATES; later ones take a few minutes. With --hold-out, no
family or superfamily of those folds (see make_folds.py) is trained on, and the loss on those folds is printed; give
--model a context model that was trained without them too.
"""

import argparse
import functools
import json
from pathlib import Path

import numpy as np
import torch

from profalign.model.context import built_in_model, load_model
from profalign.model.plm.head import FORMAT_VERSION
from profalign.model.plm.hub import weights_from_hub
from profalign.model.plm.loading import DEFAULT_MODEL, file_sha256, read_encoder
from subcommands import new_parser
from training.plm.batches import Sampler
from training.plm.loss import CONTEXT_SHARE, Loss
from training.plm.network import HeadNetwork
from training.plm.pairs import Pair, training_pairs
from training.plm.states import StateStore

TAPS = {DEFAULT_MODEL: (6, 8, 10, 12), "facebook/esm2_t30_150M_UR50D": (18, 24, 30)}
ATTENTION_HEADS = 20  # in both
ORIGIN = (
    "SCOPe domains (Fox et al. 2014) aligned by TM-align (van Kempen et al. 2024; Edgar 2024), and BAliBASE 3 "
    "(Thompson et al. 2005), SABmark (Van Walle et al. 2005), OXBench (Raghava et al. 2003), PREFAB (Edgar 2004), "
    "Balifam (Edgar 2021) and HomFam (Sievers et al. 2011) reference alignments"
)
LEARNING_RATE = 0.0001  # of the weights; their steps are mostly noise, and four times as much learns far worse
SCALAR_LEARNING_RATE = 0.01
WEIGHT_DECAY = 1.0
CHECK_BATCHES = 60


def make_sampler(args: argparse.Namespace, pairs: list[Pair], held_out: bool) -> Sampler:
    """A pair that joins a training fold to a held-out one is in neither."""
    folds = json.loads(args.folds.read_text())
    kept = [pair for pair in pairs if all((folds[g]["fold"] in args.hold_out) == held_out for g in pair.groups)]
    return Sampler(kept, {group: place["cluster"] for group, place in folds.items()}, args.seed)


def train(args: argparse.Namespace, store: StateStore) -> HeadNetwork:
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    pairs = training_pairs(args.benchmarks, args.share)
    sampler, checker = make_sampler(args, pairs, False), make_sampler(args, pairs, bool(args.hold_out))
    checks = [checker.batch()._replace(unrelated=[]) for _ in range(CHECK_BATCHES)]
    sample = [store.states(sequence) for _ in range(12) for sequence in sampler.batch().sequences]
    network = HeadNetwork(np.concatenate(sample, dtype=np.float32))
    loss = Loss(network, load_model(args.model, "protein") if args.model else built_in_model("protein"), store)
    weights = [value for value in network.parameters() if value.dim() == 2]
    others = [value for value in network.parameters() if value.dim() < 2]
    groups = [{"params": weights, "weight_decay": WEIGHT_DECAY}, {"params": others, "weight_decay": 0}]
    optimizer = torch.optim.AdamW(groups, fused=True)
    rates = [LEARNING_RATE, SCALAR_LEARNING_RATE]
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, rates, total_steps=args.steps, pct_start=0.1)
    network.train()
    for _ in range(args.steps):
        optimizer.zero_grad()
        loss(sampler.batch())
        torch.nn.utils.clip_grad_norm_(network.parameters(), 5.0)
        optimizer.step()
        schedule.step()
    network.eval()
    with torch.no_grad():
        print(f"{'held-out' if args.hold_out else 'training'} loss {np.nanmean([loss(b) for b in checks]):.4f}")
    return network


def main() -> None:
    parser = new_parser(__doc__)
    for name in ("benchmarks", "folds", "states", "output"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--plm-model", choices=list(TAPS), default=DEFAULT_MODEL)
    parser.add_argument("--model", type=Path, help="the context model that the head adds to; by default the built-in")
    parser.add_argument("--hold-out", type=int, nargs="+", default=[], metavar="FOLD")
    parser.add_argument("--share", type=float, default=1.0, help="of the families and superfamilies to train on")
    parser.add_argument("--steps", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    weights, taps = weights_from_hub(args.plm_model, lambda *_: None), TAPS[args.plm_model]
    sha256 = file_sha256(weights)
    encoder = functools.cache(lambda: read_encoder(weights, max(taps), ATTENTION_HEADS))
    network = train(args, StateStore.of(args.states, sha256, taps, encoder))
    origin = f"{args.steps} steps of train_plm.py, seed {args.seed}, share {args.share}, on {ORIGIN}"
    if args.hold_out:
        origin += f", without folds {args.hold_out}"
    described = {
        "head_version": FORMAT_VERSION,
        "model_name": args.plm_model,
        "model_sha256": sha256,
        "attention_heads": ATTENTION_HEADS,
        "taps": taps,
        "context_share": CONTEXT_SHARE,
        "origin": origin,
    }
    np.savez_compressed(args.output, allow_pickle=False, **described, **network.arrays())
