"""`profalign.merge`."""

import math
from typing import Unpack

from profalign.api.alignment import Alignment
from profalign.api.inputs import Inputs
from profalign.api.sources import Source
from profalign.core.options import METHODS, PRUNINGS, SPACES, Options, check_choice


def merge(
    a: Source,
    b: Source,
    *,
    method: str = "exact",
    space: str = "auto",
    pruning: str = "both",
    **options: Unpack[Options],
) -> Alignment:
    """Find the best alignment of two alignments that keeps the columns of each.

    Parameters
    ----------
    a, b
        Alignments: paths, mappings of names to rows, lists of rows, or Biopython or scikit-bio objects.
    method : {"exact", "optimistic", "pessimistic"}
        How gaps are counted. Only exact counts give a proof.
    space : {"auto", "quadratic", "linear"}
        The memory of the merge; `auto` turns linear for long ones.
    pruning : {"both", "dominance", "bound", "none"}
        How shapes are pruned. It changes the time, not the optimum.
    **options
        The scoring and running keywords that all calls share; see `profalign.Options`.

    Returns
    -------
    Alignment
        A's rows, then B's. The report's `optimal` says whether no such alignment scores more, and none scores more
        than its `bound`. With `bands=True`, long groups are merged within a band, which is quicker but proves only
        `optimal_in_band`.

    Raises
    ------
    InputError
        For bad input or options, with the file, the place and the cause.

    References
    ----------
    J. Kececioglu and D. Starrett. Aligning alignments exactly. RECOMB 2004.

    Examples
    --------
    >>> import profalign
    >>> result = profalign.merge(["MKVHEW-CY", "MRVHEWICY"], ["MKVEWICY"], matrix="BLOSUM62")
    >>> result.rows[2], result.report["optimal"]
    ('MKV-EWICY', True)
    """
    check_choice("method", method, METHODS)
    check_choice("space", space, SPACES)
    check_choice("pruning", pruning, PRUNINGS)
    inputs = Inputs(options, aligned=(a, b))
    from profalign.api.job import Job
    from profalign.exact.merge.diagonals import loose_bound
    from profalign.exact.merge.solver import Method

    with Job(inputs) as job:
        prepared = job.prepare()
        objective, layouts = prepared.objective, [job.given_layout(0), job.given_layout(1)]
        summaries = job.runner.map(lambda layout: objective.summary(layout, job.runner), layouts)
        job.runner.progress("merging", 0, 1)
        find = objective.merge if inputs.scoring.bands else objective.merge_with_proof
        merged = find(summaries[0], summaries[1], Method(method, space, pruning), job.runner)
        if merged.bound == math.inf:  # from a band
            merged = merged._replace(bound=loose_bound(summaries[0].group, summaries[1].group, objective.scheme.matrix))
        layout = layouts[0].merged(layouts[1], merged.path)
        within = sum(map(objective.summary_score, summaries)) - objective.self_score(layout.members, job.runner)
        if merged.capped and not (merged.proved or merged.proved_in_band):
            inputs.warnings.append("the shape lists were capped, so this merge is not proved optimal; see the bound")
        report = {
            "bound": within + merged.bound,
            "optimal": merged.proved and not job.running.filters,
            "optimal_in_band": merged.proved_in_band and not job.running.filters,
            "cells_visited": merged.cells,
            "cells": (layouts[0].width + 1) * (layouts[1].width + 1),
            "shapes": merged.shapes,
            "longest_shape_list": merged.longest_list,
            "capped": merged.capped,
        }
        if method != "exact":
            report["presumed_score"] = within + merged.presumed
        parameters = {"method": method, "space": "linear" if merged.linear else "quadratic", "pruning": pruning}
        return job.result(prepared, layout, within + merged.score, report, parameters)
