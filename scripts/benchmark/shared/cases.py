"""Choosing the families of a set, each with the model that has seen none of its homologs."""

import argparse
import json
import shlex
from pathlib import Path
from typing import Any, NamedTuple


def add_selection_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sets", type=Path, nargs="+", help="folders with in/ and ref/")
    parser.add_argument("--every", type=int, default=1, help="take every n-th family")
    parser.add_argument("--min-seqs", type=int, default=0)
    parser.add_argument("--max-seqs", type=int, default=10**9)
    parser.add_argument("--max-letters", type=int, default=10**12)
    parser.add_argument("--held-out", type=Path, metavar="DIR", help="folds.json, with protein-K.npz and dna-K.npz")
    parser.add_argument("--folds", type=int, nargs="+", help="only the families of these folds")


class Case(NamedTuple):
    source: Path
    reference: Path
    options: dict[str, Any]  # for profalign: the model that has seen no homolog of this family

    def flags(self) -> str:
        return "".join(f" --{name} {shlex.quote(str(value))}" for name, value in self.options.items())


def select(folder: Path, args: argparse.Namespace) -> list[Case]:
    folds = json.loads((args.held_out / "folds.json").read_text()) if args.held_out else {}
    cases = []
    for path in sorted((folder / "in").iterdir()):
        fold, text = folds.get(f"{folder.name}/{path.name}", {}).get("fold"), path.read_text()
        letters = sum(len(line) for line in text.splitlines() if not line.startswith(">"))
        fits = args.min_seqs <= text.count(">") <= args.max_seqs and letters <= args.max_letters
        if fits and (not args.folds or fold in args.folds):
            model = f"{'dna' if 'dna' in folder.name else 'protein'}-{fold}.npz"
            # A named model is used even on close families, unless the relatedness is left to be detected.
            options = {"model": args.held_out / model, "relatedness": "auto"} if folds else {}
            cases.append(Case(path, folder / "ref" / path.name, options))
    return cases[:: args.every]


def select_all(args: argparse.Namespace) -> list[Case]:
    return [case for folder in args.sets for case in select(folder, args)]
