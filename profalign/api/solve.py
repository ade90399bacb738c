"""`profalign.solve`."""

import math
import re
import time
from typing import Unpack

from profalign.api.alignment import Alignment
from profalign.api.inputs import Inputs
from profalign.api.sources import Source
from profalign.core.errors import InputError
from profalign.core.options import Options, check_choice, check_number

# These mirror `exact.lattice`, which is too slow to import for `--help` or an error message.
MAX_SEQUENCES = 10
ALGORITHMS = ("iddp", "astar", "pea", "frontier", "bidirectional")
FRONTIER_SEARCHES = ("frontier", "bidirectional")
GAP_MODELS = ("exact", "quasi-natural", "linear")
HEURISTICS = ("auto", "pairs", "disjoint-triples", "triples", "quadruples")


def solve(
    sequences: Source,
    *,
    algorithm: str | None = None,
    gaps: str = "exact",
    heuristic: str = "auto",
    memory: int | str = "2G",
    time_limit: float | None = None,
    weight: float | None = None,
    face_bound: float | None = None,
    **options: Unpack[Options],
) -> Alignment:
    """The optimal alignment of up to 10 sequences, or at a limit the best one found.

    The proof is about the score: it does not say that the alignment is the true one. The time grows steeply with the
    sequences' number, length and distance.

    Parameters
    ----------
    sequences
        A path, a mapping of names to strings, a list of strings, or Biopython or scikit-bio objects. Gaps are ignored.
    algorithm : {"iddp", "astar", "pea", "frontier", "bidirectional"}
        By default IDDP, or A* if there is a `weight`. The last two take linear gaps only.
    gaps : {"exact", "quasi-natural", "linear"}
        How gap openings are counted. The report's `score`, `bound` and `optimal` refer to that count.
    heuristic : {"auto", "pairs", "disjoint-triples", "triples", "quadruples"}
        The bound that guides the search. It changes the time, and not the best score.
    memory
        For the search and its tables: bytes, or a size such as "500M".
    time_limit
        In seconds.
    weight
        Of A*'s heuristic. Above 1 it is faster, and usually gives no proof.
    face_bound
        Keep each pair within this much of its best score. It is faster, and usually gives no proof.
    **options
        The scoring and running keywords that all calls share; see `profalign.Options`.

    Returns
    -------
    Alignment
        Its report's `optimal` says whether it is proved, and no alignment scores more than its `bound`.

    Raises
    ------
    InputError
        For bad input or options, such as more than 10 sequences.

    References
    ----------
    S. Schroedl. An improved search algorithm for optimal multiple-sequence alignment. JAIR 23, 2005.

    Examples
    --------
    >>> import profalign
    >>> result = profalign.solve(["MKVLHEWDPAGICY", "MKVLHEWGICY", "MRVLHDWDPAGICY"], matrix="BLOSUM62")
    >>> result.rows
    ['MKVLHEWDPAGICY', 'MKVLHEW---GICY', 'MRVLHDWDPAGICY']
    >>> result.report["optimal"], result.report["bound"] == result.report["score"]
    (True, True)
    """
    algorithm = algorithm or ("iddp" if weight is None else "astar")
    _check_method(algorithm, gaps, heuristic, weight, face_bound)
    check_number("time_limit", time_limit, 0, 1e9)
    memory = parse_size(memory)
    ignores_opening = gaps == "linear" and bool(options.get("gap_open") or options.get("terminal_open"))
    if gaps == "linear":
        options |= {"gap_open": 0.0, "terminal_open": 0.0}
    inputs = Inputs(options, unaligned=(sequences,))
    if len(inputs.names) > MAX_SEQUENCES:
        raise InputError(
            f"{inputs.parts[0].source}: {len(inputs.names):,} sequences are too many to solve exactly, "
            f"the limit is {MAX_SEQUENCES}; use `profalign align`"
        )
    if ignores_opening:
        inputs.warnings.append("--gaps linear has no opening costs, so the given ones are ignored")
    from profalign.api.job import Job
    from profalign.exact.lattice.solver import Strategy
    from profalign.exact.lattice.space.problem import GapModel
    from profalign.exact.lattice.space.search import SearchLimits
    from profalign.stages import pipeline
    from profalign.stages import solve as stage

    with Job(inputs) as job:
        prepared, draft = pipeline.align(job.family, inputs.scoring, pipeline.Plan(rounds=2, polish=False), job.runner)
        objective, incumbent = prepared.objective, draft.layout
        if algorithm in FRONTIER_SEARCHES and any(objective.gap_open(row).any() for row in range(len(inputs.names))):
            raise InputError(f"--algorithm {algorithm} takes linear gaps only: use --gaps linear, or --gap-open 0")
        seconds = math.inf if time_limit is None else time_limit - (time.perf_counter() - inputs.started)
        method = Strategy(algorithm, heuristic, weight or 1.0, math.inf if face_bound is None else face_bound)
        solved = stage.solve(objective, incumbent, GapModel(gaps), method, SearchLimits(seconds, memory), job.runner)
        if not solved.optimal:
            inputs.warnings.append(_not_proved(solved.limit, solved.bound - solved.score))
        optimal = solved.optimal and not job.running.filters
        report = {"bound": solved.bound, "optimal": optimal, "limit": solved.limit, **solved.details}
        parameters = {"algorithm": algorithm, "gaps": gaps, "heuristic": heuristic, "memory": memory}
        shortcuts = {"time_limit": time_limit, "weight": weight, "face_bound": face_bound}
        return job.result(prepared, solved.layout, solved.score, report, parameters | shortcuts)


def _check_method(algorithm: str, gaps: str, heuristic: str, weight: float | None, face_bound: float | None) -> None:
    check_choice("algorithm", algorithm, ALGORITHMS)
    check_choice("gaps", gaps, GAP_MODELS)
    check_choice("heuristic", heuristic, HEURISTICS)
    check_number("weight", weight, 1, 1000)
    check_number("face_bound", face_bound, 0, 1e12)
    if weight not in (None, 1) and algorithm != "astar":
        raise InputError(f"--weight: only --algorithm astar takes a weight, not {algorithm}")
    if algorithm in FRONTIER_SEARCHES and heuristic not in ("auto", "pairs"):
        raise InputError(f"--heuristic: --algorithm {algorithm} takes only pairs")


def parse_size(size: int | str) -> int:
    """Bytes, with K, M, G and T as powers of 1024."""
    parts = re.fullmatch(r"(\d{1,18}\.?\d*|\.\d+) *(?:([KMGT])I?)?B?", str(size).strip().upper())
    if parts is None or not float(parts[1]):
        raise InputError(f"--memory: {size!r} is not a size such as 500M or 2G")
    return int(float(parts[1]) * 1024 ** " KMGT".index(parts[2] or " "))


def _not_proved(limit: str | None, gap: float) -> str:
    cause = f"the {limit} limit was reached" if limit else "the search was approximate"
    return f"{cause}, so this alignment is not proved optimal; the optimum is at most {gap:.6g} higher"
