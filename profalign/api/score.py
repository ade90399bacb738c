"""`profalign.score`."""

from typing import Any, Unpack

from profalign.api.inputs import Inputs
from profalign.api.sources import Source
from profalign.core.options import Options
from profalign.formats.records import load


def score(alignment: Source, reference: Source | None = None, **options: Unpack[Options]) -> dict[str, Any]:
    """Score an alignment, and compare it with a reference.

    Parameters
    ----------
    alignment
        A path, a mapping of names to rows, a list of rows, or a Biopython or scikit-bio alignment.
    reference
        An alignment of some of the same sequences, of which only the upper-case letters count.
    **options
        The scoring and running keywords that all calls share; see `profalign.Options`.

    Returns
    -------
    dict
        A report with `score`, `gaps` (summed over the row pairs) and `parameters`. With a reference it has `Q` and
        `TC`: the shares of the reference's letter pairs and columns that the alignment has.

    Raises
    ------
    InputError
        For bad input or options, with the file, the place and the cause.

    Examples
    --------
    >>> import profalign
    >>> report = profalign.score(["MKW-C", "MKWAC"], matrix="BLOSUM62", gap_open=11, gap_extend=1, weights="none")
    >>> report["score"], report["gaps"]
    (18.0, 1)
    """
    inputs = Inputs(options, aligned=(alignment,))
    from profalign.scoring.accuracy import compare

    accuracy = {} if reference is None else compare(inputs.parts[0], load(reference))
    from profalign.api.job import Job
    from profalign.scoring.objective import count_gaps

    sizes = {"sequences": len(inputs.names), "columns": len(inputs.parts[0].texts[0])}
    with Job(inputs) as job:
        prepared = job.prepare()
        layout = job.given_layout(0).in_member_order()  # so that the rows' order cannot change the last digit
        entries = {"score": prepared.objective.score(layout, job.runner), "gaps": count_gaps(job.family, layout)}
        return job.report(prepared, entries | accuracy | sizes, {})
