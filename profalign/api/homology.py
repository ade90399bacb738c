"""Tells the user what is not homologous: single rows, and groups of them."""

import numpy as np

from profalign.api.job import Job
from profalign.core.layout import Ints, Layout
from profalign.formats.names import SHOWN_NAMES, listed
from profalign.stages.pipeline import Prepared
from profalign.stages.strangers import find_strangers


def name_strangers(job: Job, prepared: Prepared, layout: Layout) -> None:
    inputs, groups = job.inputs, prepared.survey.groups

    def names_of(members: Ints) -> list[str]:
        return [inputs.names[row] for row in np.sort(job.input_rows[members]).tolist()]

    if prepared.evolved:
        groups, (bridges, parts) = prepared.evolved.groups(), prepared.evolved.bridges()
        if len(bridges):
            inputs.notes["bridges"] = names_of(bridges)
            inputs.warnings.append(
                f"only {listed(names_of(bridges))} joins groups that share nothing with each other; unless those are "
                f"partial, it may be a fusion of unrelated genes: {_of_groups([names_of(part) for part in parts])}"
            )
    has_letters = prepared.family.lengths > 0
    sizes = np.bincount(groups[has_letters], minlength=1)
    if np.count_nonzero(sizes) > 1:
        parts = [np.flatnonzero((groups == group) & has_letters) for group in np.argsort(-sizes, kind="stable")]
        named = inputs.notes["groups"] = [names_of(part) for part in parts if len(part)]
        inputs.notes["unrelated"] = names_of(np.concatenate(parts[1:]))
        inputs.warnings.append(
            f"{len(named):,} groups share nothing that can be detected, and are set beside each other, unaligned: "
            + _of_groups(named)
        )
    elif not prepared.evolved and (names := names_of(find_strangers(prepared.survey, layout))):
        inputs.notes["unrelated"] = names
        inputs.warnings.append(
            "these sequences share nothing that can be detected with the others, and may be aligned by chance: "
            + listed(names)
        )


def _of_groups(groups: list[list[str]]) -> str:
    shown = "; ".join(f"({listed(names)})" for names in groups[:SHOWN_NAMES])
    return shown + (f"; and {len(groups) - SHOWN_NAMES:,} more" if len(groups) > SHOWN_NAMES else "")
