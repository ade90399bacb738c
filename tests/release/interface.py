"""Describes the public interface of whichever profalign is imported.

    python tests/release/interface.py MODEL_FOLDER > interface.json

Run under a release's own install, it records what that release offers. MODEL_FOLDER is `stored/ee4db60/tiny-esm`.
"""

import importlib
import inspect
import json
import random
import sys
import tempfile
from pathlib import Path

import click

import profalign

FAMILY = {"a": "MKVLAAGIVGLHWE", "b": "MRVLSGIAGDHW", "c": "KILAEGVLLYWEQ", "d": "MKCLTADGIHFE"}
A, B = {"a": "MKVLAAGIVGLHWE", "b": "MRVL-SGIAGDHW-"}, {"c": "KILAEGVLLYWEQ"}
COSTS = {"gap_open": 2, "gap_extend": 0.2, "terminal_open": 1, "terminal_extend": 0.1}
POSTERIOR = {"objective": "posterior", "confidence": True}  # so that no key depends on what is detected
VIEWS = ("view.html.render", "view.picture.save", "view.picture.draw")
STAND_INS = ("mafft", "muscle")


def calls():
    found = {name: getattr(profalign, name) for name in profalign.__all__ if name not in ("Options", "InputError")}
    found |= {f"Alignment.{name}": getattr(profalign.Alignment, name) for name in dir(profalign.Alignment)}
    for name in VIEWS:
        module, _, function = name.rpartition(".")
        found[name] = getattr(importlib.import_module(f"profalign.{module}"), function)
    return {name: call for name, call in found.items() if callable(call) and "._" not in name}


def arguments(call):
    """The names that may be given by position, in order; all the names; and those that must be given."""
    own = [p for p in inspect.signature(call).parameters.values() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    return {
        "positional": [p.name for p in own if p.kind != p.KEYWORD_ONLY],
        "named": [p.name for p in own],
        "required": [p.name for p in own if p.default is p.empty],
    }


def commands():
    from profalign.cli import commands as group

    context = click.Context(group)
    found = {name: group.get_command(context, name) for name in group.list_commands(context)}
    for name in STAND_INS:
        module = vars(importlib.import_module(f"profalign.hosts.{name}"))
        (found[f"profalign-{name}"],) = (value for value in module.values() if isinstance(value, click.Command))
    return found | {"profalign": group}


def flags(command):
    """Each spelling, with its choices if it has any; else "switch" or "value"."""
    return {
        spelling: list(getattr(option.type, "choices", ())) or ("switch" if option.is_flag else "value")
        for option in command.params
        if isinstance(option, click.Option)
        for spelling in (*option.opts, *option.secondary_opts)
    }


def reports(model_folder, scratch):
    draw = random.Random(0)
    gene = "ATG" + "".join(draw.choices(["GCT", "AAA", "GAC", "CTG", "TGG", "CAT", "GGA", "TTC", "CCG"], k=90))
    broken = {"g": gene, "h": gene[:90] + gene[96:], "i": gene[:150] + gene[151:], "j": gene[31:]}
    genome = "".join(draw.choices("ACGT", k=12_000))
    rotated = {"g": genome, "h": genome[:700] + genome[730:], "i": genome[5000:] + genome[:5000]}
    protein, stranger = ("".join(draw.choices("ACDEFGHIKLMNPQRSTVWY", k=200)) for _ in range(2))
    relatives = [protein[:k] + "W" + protein[k + 3 :] for k in range(10, 190, 20)]
    plm = {"mode": "plm", "plm_model": model_folder, "plm_head": model_folder / "head.npz"}
    (scratch / "in").mkdir()
    (scratch / "in" / "good").write_text("".join(f">{name}\n{text}\n" for name, text in FAMILY.items()))
    (scratch / "in" / "bad").write_text(">x\n#\n")
    results = {
        "align": profalign.align(FAMILY, mode="accurate", objective="posterior", clades=3, rounds=1, polish=True),
        "align, fast": profalign.align(FAMILY, mode="fast", checkpoint=scratch / "checkpoint"),
        "align, by a matrix": profalign.align(FAMILY, matrix="BLOSUM62", **COSTS),
        "align, close": profalign.align(relatives, relatedness="close"),
        "align, a stranger": profalign.align([*relatives, stranger]),
        "align, plm": profalign.align(FAMILY, **plm),
        "align, arranged": profalign.align(FAMILY, order="tree", safe_names=True, confidence=True, trim=0.01),
        "align, codons": profalign.align(broken, codon=True, genetic_code=11, adjust_direction=True),
        "align, genomes": profalign.align(rotated, objective="genome", bands=True),
        "merge": profalign.merge(A, B, **POSTERIOR),
        "merge, by a heuristic": profalign.merge(A, B, method="optimistic"),
        "merge, in a band": profalign.merge([rotated["g"]], [rotated["h"]], bands=True),
        "refine": profalign.refine(A, converge=True, fresh=True, **POSTERIOR),
        "refine, with limits": profalign.refine(A, rounds=1, time_limit=600, fresh=False),
        "add": profalign.add(A, {"n": "MKVLAAGWWWWIVGLHWE"}, keep_length=True, fragments=True, **POSTERIOR),
        "solve": profalign.solve(FAMILY, gaps="quasi-natural", time_limit=600, weight=1.5, face_bound=50, **POSTERIOR),
    }
    return {name: result.report for name, result in results.items()} | {
        "score": profalign.score(A, A, **POSTERIOR),
        "folder": profalign.align_folder(
            scratch / "in", scratch / "out", distances=scratch / "out", order="tree", **POSTERIOR
        ),
    }


def keys(value, prefix=""):
    """Every path of keys. Which stages make merges, and under what, is a result and no part of the interface."""
    if isinstance(value, list):
        return {path for item in value for path in keys(item, prefix)}
    if not isinstance(value, dict) or prefix.endswith("merges_by_objective.*.parameters."):
        return set()
    if prefix.endswith(("merges_by_stage.", "merges_by_objective.")):
        return keys(list(value.values()), prefix + "*.")
    return {path for key, inner in value.items() for path in (prefix + key, *keys(inner, f"{prefix}{key}."))}


def report_keys(model_folder):
    """By call, over all its runs."""
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, report in reports(model_folder, Path(scratch)).items():
            found.setdefault(name.partition(",")[0], set()).update(keys(report))
    return {call: sorted(paths) for call, paths in found.items()}


def describe(model_folder):
    return {
        "names": sorted(profalign.__all__),
        "attributes": [name for name in dir(profalign.Alignment(list(A), list(A.values()))) if name[0] != "_"],
        "options": list(profalign.Options.__annotations__),
        "calls": {name: arguments(call) for name, call in calls().items()},
        "flags": {name: flags(command) for name, command in commands().items()},
        "reports": report_keys(model_folder),
    }


if __name__ == "__main__":
    print(json.dumps(describe(Path(sys.argv[1])), indent=1))
