"""The last step of every call that returns an alignment: the order of its rows, and their names."""

from typing import Any

from profalign.core.aligned import Aligned, ReorderedRows
from profalign.core.options import Running
from profalign.core.tree import Tree
from profalign.formats.kinds.newick import to_newick
from profalign.formats.records import REPEATED_NAMES
from profalign.formats.safe_names import safe_names
from profalign.tree.walks import leaf_spans


def arrange(result: Aligned, tree: Tree | None, running: Running) -> None:
    """Gives a result that is in input order its tree, and the names and the order that were asked for."""
    if running.safe_names:
        headers, result.names = result.names, safe_names(result.names)
        result.report["safe_names"] = dict(zip(result.names, headers))
        result.report["parameters"]["safe_names"] = True
        result.report["warnings"] = [line for line in result.report["warnings"] if REPEATED_NAMES not in line]
    if tree is not None:
        result.tree = to_newick(tree, result.names)
    if running.order == "tree":
        assert tree is not None
        _reorder(result, leaf_spans(tree)[0].tolist())
        result.report["parameters"]["order"] = "tree"


def _reorder(result: Aligned, order: list[int]) -> None:
    def reordered(values: Any) -> Any:
        return None if values is None else [values[row] for row in order]

    result.names, result.originals = reordered(result.names), reordered(result.originals)
    result.letter_confidence = reordered(result.letter_confidence)
    result.weights = None if result.weights is None else result.weights[order]
    rows: Any = ReorderedRows(result.rows, order)
    result.rows = list(rows) if isinstance(result.rows, list) else rows
    report = result.report
    report["input_rows"] = order
    if "confidence" in report:
        report["confidence"]["letters"] = result.letter_confidence
    new_row = {row: place for place, row in enumerate(order)}
    if "reversed_rows" in report:
        report["reversed_rows"] = [new_row[row] for row in report["reversed_rows"]]
    for entry in (entry for value in report.values() if isinstance(value, list) for entry in value):
        if isinstance(entry, dict) and "row" in entry:
            entry["row"] = new_row[entry["row"]]
