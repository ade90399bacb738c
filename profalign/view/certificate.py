"""What a report proves, and what it does not, in plain words."""

from typing import Any

STAGES = {
    "tree": "Along the guide tree, ",
    "refinement": "In refinement, ",
    "placement": "In placing the new sequences, ",
    "insertions": "In aligning their insertions, ",
}
WEAKER_PROOFS = {
    "merges_proved_in_band": "within a band around the stretches that the groups share",
    "merges_proved_in_part": "for some of the rows or letters",
}


def certificate(report: dict[str, Any]) -> list[str]:
    """Sentences for people. Only a report that says `optimal` is called optimal."""
    sentences = []
    if _is_number(report.get("score")):
        sentences.append(f"The alignment scores {report['score']:,.2f}; higher is better.")
    if "optimal" in report:
        sentences.append(_bound(report))
    elif _is_number(report.get("merges")) and _is_number(report.get("merges_proved")):
        sentences += _merges(report)
    if _is_number(report.get("blocks")) and _is_number(report.get("blocks_improved")) and report["blocks"]:
        sentences.append(
            f"Polishing improved {report['blocks_improved']:,} of the {report['blocks']:,} blocks it tried."
        )
    if "untrimmed_score" in report:
        sentences.append("Columns were then trimmed; every proof and bound is about the alignment before that.")
    if "unmasked_score" in report:
        sentences.append("Doubtful letters were then masked; every proof and bound is about the alignment before that.")
    return sentences or ["No report came with this alignment, so nothing about it is proved."]


def _merges(report: dict[str, Any]) -> list[str]:
    if report["merges"] == 0:
        return ["No merge was needed."]
    sentences = []
    for stage, counts in _counts_by(report, "merges_by_stage").items() or [("", report)]:
        sentences += _stage(STAGES.get(stage, ""), counts)
    if len(objectives := _counts_by(report, "merges_by_objective")) > 1:
        shares = [f"{counts['merges_proved']:,} under {name}" for name, counts in objectives.items()]
        sentences.append(f"Each proof holds under the objective that its merge used: {', '.join(shares)}.")
    return [*sentences, "This does not prove that the whole alignment is the best possible, or biologically right."]


def _stage(where: str, counts: dict[str, Any]) -> list[str]:
    merges, proved = counts["merges"], counts["merges_proved"]
    meaning = "no other way to join those two groups of rows scores higher"
    sentences = [f"{where}{proved:,} of {merges:,} merges are proved: {meaning}."]
    for key, limit in WEAKER_PROOFS.items():
        if _is_number(counts.get(key)) and counts[key]:
            sentences.append(f"{counts[key]:,} are proved only {limit}.")
    if proved < merges:
        sentences.append(f"For the {'other ' * bool(proved)}{merges - proved:,}, a better merge may exist.")
    return sentences


def _counts_by(report: dict[str, Any], key: str) -> dict[str, dict[str, Any]]:
    """A report may come from a file, so nothing about its shape is taken on trust."""
    table = report.get(key)
    if not isinstance(table, dict) or not all(isinstance(counts, dict) for counts in table.values()):
        return {}
    numbers = [counts.get(name) for counts in table.values() for name in ("merges", "merges_proved")]
    return table if all(map(_is_number, numbers)) else {}


def _bound(report: dict[str, Any]) -> str:
    # A merge is best only among the alignments that keep both inputs as they are.
    rivals = (
        "alignment of these sequences"
        if "algorithm" in report.get("parameters", {})
        else ("way to join the two input alignments")
    )
    if report["optimal"] is True:
        return f"It is proved that no {rivals} scores higher. That holds for this scoring, and says nothing of biology."
    if _is_number(report.get("bound")):
        return f"It is not proved to be the best, but no {rivals} scores more than {report['bound']:,.2f}."
    return "It is not proved to be the best."


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)
