"""Held-out accuracy of `--mode plm` against `--mode accurate`, with the standard errors of the differences.

    python scripts/training evaluate_plm B/sabre B/ox --held-out M --states STATES --variants 'OWN_SUPPORT=8' 'rounds=0'

M holds folds.json, and for each fold K a context model protein-K.npz and a head head-K.npz that were trained without
it. The language model's states are kept in STATES, so each sequence is embedded once however many variants are tried.
A variant sets keywords of `align` or constants of `plm_defaults.py`, separated by semicolons.
"""

import ast
import contextlib
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import profalign
from benchmark.shared.cases import Case, add_selection_flags, select
from benchmark.shared.measuring import accuracy
from benchmark.shared.references import read_rows
from profalign.model.plm.encoder import Encoder, to_panels
from profalign.model.plm.head import Head
from profalign.scoring import plm_defaults
from subcommands import new_parser
from training.plm.states import StateStore

BASELINE = "mode='accurate'"
CONFIDENCE_BINS = (0.3, 0.5, 0.7, 0.9)


@contextlib.contextmanager
def states_kept_in(folder: Path) -> Iterator[None]:
    read = Head.read

    def read_from_disk(head: Head, encoder: Encoder, window: np.ndarray, poll: Any) -> np.ndarray:
        states = StateStore.of(folder, head.model_sha256, head.taps, lambda: encoder).states(window.tobytes())
        panels = to_panels(np.pad(states, ((1, 1), (0, 0))))
        return read(head, mock.Mock(states=lambda *_: panels), window, poll)

    with mock.patch.object(Head, "read", read_from_disk):
        yield


def align(case: Case, variant: str, heads: str) -> profalign.Alignment:
    settings = dict(setting.split("=") for setting in variant.split(";") if setting)
    values = {name: ast.literal_eval(text) for name, text in settings.items()}
    options = {"mode": "plm", "threads": 1, "relatedness": "auto", **case.options}
    options |= {name: value for name, value in values.items() if name.islower()}
    if options["mode"] == "plm":
        model = case.options["model"]
        options["plm_head"] = model.with_name(model.name.replace("protein", heads))
    with contextlib.ExitStack() as stack:
        for name in filter(str.isupper, values):
            kind = type(getattr(plm_defaults, name))
            value = kind(*values[name]) if issubclass(kind, tuple) else values[name]
            stack.enter_context(mock.patch.object(plm_defaults, name, value))
        return profalign.align(case.source, **options)


def calibration(alignment: profalign.Alignment, reference: Path) -> list[list[int]]:
    """By bin of confidence: the columns with two or more trusted letters, and those whose letters belong together."""
    places = {row.replace("-", "").upper(): np.flatnonzero(np.array(list(row)) != "-") for row in alignment.rows}
    origins: dict[int, list[int]] = {}
    for row in read_rows(reference):
        letters = [(column, letter) for column, letter in enumerate(row) if letter != "-"]
        for place, (column, letter) in zip(places[row.replace("-", "").upper()], letters):
            if letter.isupper():
                origins.setdefault(place, []).append(column)
    counts = np.zeros((len(CONFIDENCE_BINS) + 1, 2), int)
    for place, columns in origins.items():
        if len(columns) > 1 and alignment.column_confidence:
            counts[np.digitize(alignment.column_confidence[place], CONFIDENCE_BINS)] += 1, len(set(columns)) == 1
    return counts.tolist()


def measure(case: Case, variant: str, heads: str) -> dict[str, Any]:
    started = time.process_time()
    alignment = align(case, variant, heads)
    seconds = time.process_time() - started
    scores = accuracy(alignment, case.reference)
    return {"accuracy": scores, "seconds": seconds, "calibration": calibration(alignment, case.reference)}


def print_row(name: str, variant: str, results: list[dict], baseline: list[dict]) -> None:
    scores = np.array([result["accuracy"] for result in results])
    gains = scores - [result["accuracy"] for result in baseline]
    errors = gains.std(axis=0, ddof=1) / np.sqrt(len(gains))
    cells = [name, len(results), variant or "plm", " / ".join(f"{score:.3f}" for score in scores.mean(axis=0))]
    cells.append(" / ".join(f"{gain:+.3f} ± {error:.3f}" for gain, error in zip(gains.mean(axis=0), errors)))
    cells.append(f"{sum(result['seconds'] for result in results):.0f}")
    bins = np.sum([result["calibration"] for result in results], axis=0)
    cells.append(", ".join(f"{right / max(columns, 1):.0%} of {columns}" for columns, right in bins))
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = new_parser(__doc__)
    add_selection_flags(parser)
    parser.add_argument("--states", type=Path, required=True)
    parser.add_argument("--variants", nargs="+", default=[""])
    parser.add_argument("--baseline", default=BASELINE, help="the variant that gains are counted from")
    parser.add_argument("--heads", default="head", metavar="STEM", help="of the heads' files")
    parser.add_argument("--keep", type=Path, help="a JSON file of each family's figures; those in it are not run again")
    args = parser.parse_args()
    if not args.held_out:
        parser.error("--held-out is needed: the built-in heads were trained on these sets")
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}

    def result_of(case: Case, variant: str) -> dict[str, Any]:
        key = "/".join([case.source.parts[-3], case.source.name, "" if variant == BASELINE else args.heads, variant])
        if key not in kept:
            kept[key] = measure(case, variant, args.heads)
            if args.keep:
                args.keep.write_text(json.dumps(kept))
        return kept[key]

    print("| set | families | variant | Q / TC | gain | CPU seconds | right, by confidence |\n|" + " --- |" * 7)
    with states_kept_in(args.states):
        for folder in args.sets:
            cases = select(folder, args)
            baseline = [result_of(case, args.baseline) for case in cases]
            for variant in (args.baseline, *args.variants):
                print_row(folder.name, variant, [result_of(case, variant) for case in cases], baseline)
