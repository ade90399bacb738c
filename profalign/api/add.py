"""`profalign.add`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from profalign.api.alignment import Alignment
from profalign.api.inputs import Inputs
from profalign.api.sources import Source
from profalign.core.options import Options
from profalign.core.proofs import proof_entries

if TYPE_CHECKING:
    from profalign.api.job import Job
    from profalign.core.layout import Layout
    from profalign.stages.pipeline import Prepared


def add(
    alignment: Source,
    sequences: Source,
    *,
    keep_length: bool = False,
    fragments: bool = False,
    adjust_direction: bool = False,
    **options: Unpack[Options],
) -> Alignment:
    """Add sequences below an alignment's rows. The given columns stay as they are.

    Parameters
    ----------
    alignment
        A path, a mapping of names to rows, a list of rows, or a Biopython or scikit-bio alignment.
    sequences
        The new sequences, in any of those forms. Gaps in them are ignored.
    keep_length
        Add no columns. Letters that would need one are dropped, and listed in `report["dropped"]`.
    fragments
        The new sequences are partial, so a gap at an end costs nothing to open.
    adjust_direction
        Turn new sequences that are reverse complements of the others.
    **options
        The scoring and running keywords that all calls share; see `profalign.Options`.

    Returns
    -------
    Alignment
        The given rows, then the new ones. In a large alignment each is merged with its nearest rows only, and that
        proof counts in the report's `merges_proved_in_part`.

    Raises
    ------
    InputError
        For bad input or options, with the file, the place and the cause.

    Examples
    --------
    >>> import profalign
    >>> profalign.add(["MKVLHEWDPAGICY", "MRVLHDWDPAGICY"], ["HEWDPSG"], fragments=True).rows[2]
    '----HEWDPSG---'
    """
    inputs = Inputs(options, aligned=(alignment,), unaligned=(sequences,))
    if adjust_direction:
        inputs.adjust_direction()
    scoring = inputs.scoring
    if fragments and scoring.terminal_open is None:
        scoring = replace(scoring, terminal_open=0.0)
    inputs.scoring = scoring
    from profalign.api.job import Job
    from profalign.api.outlook import look_ahead
    from profalign.scoring.defaults import objective_for
    from profalign.stages import add as stage

    with Job(inputs) as job:
        is_large = len(inputs.names) > scoring.budgets.evidence_rows_in_add
        if is_large and not scoring.objective and objective_for(scoring, job.family) in ("posterior", "context"):
            inputs.scoring = replace(scoring, objective="context")
        given = job.given_layout(0, keep_empty=True)
        look_ahead(job, given.members)
        prepared = job.prepare()
        placed = stage.place(prepared, given, job.members[len(given.members) :], job.runner)
        own = {"alphabet": inputs.alphabet, "keep_length": keep_length, "fragments": fragments}
        parameters = prepared.objective.parameters | own
        entries: dict[str, Any] = {"blocks": 0, "blocks_improved": 0}
        if keep_length:
            entries["dropped"] = _drop_insertions(inputs, placed.spots)
            layout, proofs = stage.without_insertions(placed), [placed.proofs]
        else:
            layout, of_insertions = stage.with_insertions(prepared, placed, job.runner)
            proofs = [placed.proofs, of_insertions]
        if entries.get("dropped"):
            prepared, layout = _prepared_again(job, prepared, layout)
        score = prepared.objective.score(layout, job.runner)
        result = job.result(prepared, layout, score, proof_entries(proofs) | entries, parameters)
    if dropped := result.report.get("dropped"):
        letters = sum(len(insertion["letters"]) for insertion in dropped)
        result.report["warnings"].append(
            f"--keep-length dropped {letters:,} letters in {len(dropped):,} insertions; the report lists them"
        )
    return result


def _prepared_again(job: "Job", prepared: "Prepared", layout: "Layout") -> "tuple[Prepared, Layout]":
    """For the sequences without their dropped letters, which were part of the objective."""
    job.family, job.input_rows = job.spelling.family(job.inputs.sequences).in_standard_order()
    job.members = job.input_rows.argsort()
    relatedness = prepared.objective.parameters.get("relatedness")
    job.inputs.scoring = replace(prepared.scoring, objective=prepared.rules.kind, relatedness=relatedness)
    return job.prepare(), replace(layout, members=job.members)


def _drop_insertions(inputs: Inputs, spots: "Layout") -> list[dict[str, Any]]:
    """Take the inserted letters out of the new sequences, and list them. Positions count letters from 1."""
    from profalign.stages.add import insertions

    dropped = []
    for row in range(len(inputs.aligned[0].names), len(inputs.names)):
        own_spots = spots.row(row)
        sequence, kept, resume, stretches = inputs.sequences[row], [], 0, insertions(own_spots)
        if inputs.running.codon:
            from profalign.api.coding.readings import dropped_bases

            stretches = dropped_bases(sequence, stretches, own_spots.astype("int64"), len(inputs.aligned[0].texts[0]))
        for stretch in stretches:
            position = 1 + stretch.start - sequence.count("-", 0, stretch.start)  # a broken codon holds gaps
            lost = sequence[stretch].replace("-", "")
            dropped.append({"sequence": inputs.names[row], "row": row, "position": position, "letters": lost})
            kept.append(sequence[resume : stretch.start])
            resume = stretch.stop
        inputs.sequences[row] = "".join(kept) + sequence[resume:]
    return dropped
