"""What a report proves, and what it does not, in plain words."""

from typing import Any


def certificate(report: dict[str, Any]) -> list[str]:
    """Sentences for people. Only a report that says `optimal` is called optimal."""
    sentences = []
    if _is_number(report.get("score")):
        sentences.append(f"The alignment scores {report['score']:,.2f}; higher is better.")
    if "optimal" in report:
        sentences.append(_bound(report))
    elif _is_number(report.get("merges")) and _is_number(report.get("merges_proved")):
        sentences += _merges(report["merges"], report["merges_proved"])
    if _is_number(report.get("blocks")) and _is_number(report.get("blocks_improved")) and report["blocks"]:
        sentences.append(
            f"Polishing improved {report['blocks_improved']:,} of the {report['blocks']:,} blocks it tried."
        )
    if "untrimmed_score" in report:
        sentences.append("Columns were then trimmed; every proof and bound is about the alignment before that.")
    return sentences or ["No report came with this alignment, so nothing about it is proved."]


def _merges(merges: int, proved: int) -> list[str]:
    if merges == 0:
        return ["No merge was needed."]
    sentences = [
        f"{proved:,} of {merges:,} merges are proved: no other way to join those two groups of rows scores higher."
    ]
    if proved < merges:
        sentences.append(f"For the other {merges - proved:,}, a better merge may exist.")
    return [*sentences, "This does not prove that the whole alignment is the best possible, or biologically right."]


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
