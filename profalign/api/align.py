"""`profalign.align`."""

import os
from dataclasses import replace
from typing import Any, Unpack

from profalign.api.alignment import Alignment
from profalign.api.inputs import Inputs
from profalign.api.sources import Source, TreeSource
from profalign.core.errors import InputError
from profalign.core.options import METHODS, MOST_REPLICATES, SPACES, FilePath, Options, check_choice, check_number


def align(
    sequences: Source,
    *,
    tree: TreeSource | None = None,
    rounds: int | None = None,
    polish: bool | None = None,
    method: str = "exact",
    space: str = "auto",
    seed: int = 0,
    adjust_direction: bool = False,
    checkpoint: FilePath | None = None,
    scheduler: Any = None,
    newick: bool = True,
    min_probability: float | None = None,
    replicates: int | None = None,
    **options: Unpack[Options],
) -> Alignment:
    """Align a family: exact merges up a guide tree, then refinement and polishing.

    Parameters
    ----------
    sequences
        A path, a mapping of names to strings, a list of strings, or Biopython or scikit-bio objects. Gaps are ignored.
    tree
        A Newick file, Newick text or `Bio.Phylo` tree to merge along, in place of the built one.
    rounds
        Of refinement; by default as much as fits the mode's budget.
    polish
        Whether to polish blocks with the k-dimensional solver; by default the mode decides.
    method : {"exact", "optimistic", "pessimistic"}
        How a merge counts gaps. Only exact counts give proofs.
    space : {"auto", "quadratic", "linear"}
        The memory of a merge; `auto` turns linear for long ones.
    seed
        For the random splits of refinement, and for replicates.
    adjust_direction
        Turn sequences that are reverse complements of the others. The first keeps its strand.
    checkpoint
        A folder in which finished subtrees are kept, so that a killed run can resume.
    scheduler
        A Dask `Client`, cluster or scheduler address, whose workers merge the subtrees.
    newick
        Whether the result gets its `tree`. Leaving it out saves a little time on a large family.
    min_probability
        Leave unaligned every pair of letters that is less likely than this to be homologous.
    replicates
        Make so many plausible alignments, from perturbed trees and scores. The result is the usual one, and its
        `replicates` has them all. Each report's `agreement` gives the share of them that have each column.
    **options
        The scoring and running keywords that all calls share; see `profalign.Options`.

    Returns
    -------
    Alignment
        With the rows in input order, the guide tree, and a report that counts the merges and their proofs. Proved
        merges do not make the whole alignment optimal.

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
    >>> result = profalign.align({"a": "MKVLHEWDPAGICY", "b": "MKVLHEWGICY", "c": "MRVLHDWDPAGICY"})
    >>> result.rows
    ['MKVLHEWDPAGICY', 'MKVLHEW---GICY', 'MRVLHDWDPAGICY']
    """
    check_choice("method", method, METHODS)
    check_choice("space", space, SPACES)
    check_number("rounds", rounds, 0, 1e9, whole=True)
    check_number("seed", seed, 0, 2**63, whole=True)
    check_number("min_probability", min_probability, 0, 1)
    check_number("replicates", replicates, 1, MOST_REPLICATES, whole=True)
    if replicates and options.get("trim") is not None:
        raise InputError("--replicates: columns cannot be compared after --trim; --mask hides doubtful letters too")
    if isinstance(tree, str) and tree == "built" and not os.path.exists(tree):  # as a report's parameters have it
        tree = None
    inputs = Inputs(options, unaligned=(sequences,))
    if adjust_direction:
        inputs.adjust_direction()
    from profalign.formats.kinds.newick import read_tree

    given_tree = None if tree is None else read_tree(tree, inputs.names)
    from profalign.api.homology import name_strangers
    from profalign.api.job import Job
    from profalign.api.outlook import look_ahead
    from profalign.stages import doubt, pipeline

    with Job(inputs) as job:
        look_ahead(job)
        plan = pipeline.Plan(given_tree, method, space, rounds, polish, seed, checkpoint, scheduler, job.members)
        prepared, draft = pipeline.align(job.family, inputs.scoring, plan, job.runner)
        name_strangers(job, prepared, draft.layout)
        parameters = {"method": method, "space": space, "seed": seed, "tree": "built" if tree is None else "given"}
        given = {"rounds": rounds, "polish": polish, "min_probability": min_probability}
        parameters |= {name: value for name, value in given.items() if value is not None}
        whole_tree = draft.whole_tree() if newick or inputs.running.order == "tree" else None
        drafts = [draft]
        if replicates:
            from profalign.stages.replicates import other_drafts

            drafts += other_drafts(prepared, plan, replicates, job.runner)
            parameters["replicates"] = replicates
        if min_probability:
            drafts = doubt.with_likely_pairs_only(prepared, drafts, min_probability, job.runner)
        results = [job.result(prepared, one.layout, one.score, one.entries(), parameters, whole_tree) for one in drafts]
    if replicates:
        from profalign.api.agreement import add_agreement

        add_agreement(results)
        return replace(results[0], replicates=results)
    return results[0]
