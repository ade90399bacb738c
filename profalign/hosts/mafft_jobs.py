"""From MAFFT's flags to profalign's calls: align, add, or join alignments that must stay as they are."""

import os
from dataclasses import dataclass, replace
from typing import Any

import profalign
from profalign.api.alignment import Alignment
from profalign.core.detection import detect
from profalign.core.errors import InputError
from profalign.formats.names import listed
from profalign.formats.records import Records, load
from profalign.hosts import mafft_files
from profalign.hosts.answering import note_idle
from profalign.hosts.mafft_flags import ADDITIONS, STRATEGIES

MOST_ROUNDS = 16  # callers pass 1000 to mean "until it settles"
SEED_PREFIX = "_seed_"


@dataclass(frozen=True)
class Inputs:
    fixed: list[Records]  # alignments whose columns stay
    loose: Records | None  # unaligned sequences
    numbers: list[int]  # for the rows of these in turn, their places in MAFFT's input order

    @property
    def parts(self) -> list[Records]:
        return [*self.fixed, *([self.loose] if self.loose else [])]


def read_inputs(source: str, flags: dict[str, Any]) -> Inputs:
    given = [f"--{name}" for name in ADDITIONS for _ in flags[name]]
    given += ["--seed"] * bool(flags["seeds"]) + ["--merge"] * bool(flags["merge"])
    if len(given) > 1:
        raise InputError(f"give {given[0]} or {given[1]}, not both")
    if flags["merge"]:
        return _groups_and_others(load(source), flags["merge"])
    if flags["seeds"]:
        seeds = map(load, flags["seeds"])
        fixed = [replace(seed, names=[SEED_PREFIX + name for name in seed.names]) for seed in seeds]
        loose = _load_if_any(source)
    elif flags["addprofile"]:
        fixed, loose = [load(source), load(*flags["addprofile"])], None
    elif given:
        fixed, loose = [load(source)], _load_if_any(*flags["add"], *flags["addfragments"])
        if loose and flags["maxambiguous"] is not None:
            loose = _clear_enough(loose, fixed[0], flags["maxambiguous"], flags["kind"])
    else:
        fixed, loose = [], load(source)
    count = sum(len(records.names) for records in (*fixed, loose) if records)
    return Inputs(fixed, loose, list(range(count)))


def _load_if_any(path: str) -> Records | None:
    return None if path == os.devnull or (os.path.isfile(path) and not os.path.getsize(path)) else load(path)


def _some(records: Records, rows: list[int]) -> Records:
    names, texts = [records.names[row] for row in rows], [records.texts[row] for row in rows]
    return Records(names, texts, records.source, alphabet=records.alphabet)


def _groups_and_others(records: Records, table: str) -> Inputs:
    groups = mafft_files.read_groups(table, len(records.names))
    grouped = [row for group in groups for row in group]
    others = sorted(set(range(len(records.names))) - set(grouped))
    fixed = [_some(records, group) for group in groups]
    fixed[0].warnings += records.warnings
    return Inputs(fixed, _some(records, others) if others else None, grouped + others)


def _clear_enough(new: Records, alignment: Records, most: float, kind: str | None) -> Records | None:
    known = b"ACDEFGHIKLMNPQRSTVWY" if detect(alignment, new, override=kind) == "protein" else b"ACGTU"
    is_kept = [len(text.upper().encode().translate(None, known)) <= most * len(text) for text in new.sequences()]
    alignment.warnings += new.warnings
    if removed := [name for name, kept in zip(new.names, is_kept) if not kept]:
        alignment.warnings.append(f"{new.source}: --maxambiguous left out {listed(removed)}")
    return _some(new, [row for row, kept in enumerate(is_kept) if kept]) if any(is_kept) else None


def mode_of(flags: dict[str, Any]) -> str:
    """Flags that ask for both accuracy and scale, in any order, get the mode that weighs the two."""
    modes = [mode for mode in STRATEGIES if flags[mode]]
    if not modes and flags["retree"] == 1:
        return "fast"
    return modes[0] if len(modes) == 1 else "auto"


def run(inputs: Inputs, flags: dict[str, Any], options: dict[str, Any], arranging: dict[str, Any]) -> Alignment:
    """`arranging` has the keywords that are for the last call only."""
    options = options | {"mode": mode_of(flags), "alphabet": flags["kind"], "confidence": False}
    # Like MAFFT, let the flag pass for proteins: Augur gives it whatever the input.
    turns = flags["adjustdirection"] and detect(*inputs.parts, override=flags["kind"]) != "protein"
    if not inputs.fixed:
        assert inputs.loose is not None
        own = _align_options(inputs.loose, flags)
        return profalign.align(inputs.loose, adjust_direction=turns, **own, **options, **arranging)
    if flags["treein"]:
        note_idle("--treein")
    if turns and not inputs.loose:
        note_idle("--adjustdirection")
    joined = inputs.fixed[0]
    for other in inputs.fixed[1:]:
        if other is inputs.parts[-1]:
            return profalign.merge(joined, other, **options, **arranging)
        merged = profalign.merge(joined, other, **options)
        joined = Records(merged.names, merged.rows, joined.source, merged.report["warnings"], alphabet=joined.alphabet)
    if inputs.loose is None:
        return profalign.refine(joined, rounds=0, polish=False, **options, **arranging)
    own = {"keep_length": flags["keeplength"], "fragments": bool(flags["addfragments"]), "adjust_direction": turns}
    return profalign.add(joined, inputs.loose, **own, **options, **arranging)


def _align_options(sequences: Records, flags: dict[str, Any]) -> dict[str, Any]:
    options = {"space": "linear" if flags["memsave"] else "auto", "seed": flags["randomseed"]}
    options["newick"] = flags["treeout"]
    if flags["treein"]:
        options["tree"] = mafft_files.read_guide_tree(flags["treein"], sequences.names)
    if flags["maxiterate"] is not None:
        options["rounds"] = min(flags["maxiterate"], MOST_ROUNDS)
    if flags["maxiterate"] == 0:
        options["polish"] = False
    return options
