"""One self-contained web page. Its script draws only the cells in view, so its speed does not depend on the rows."""

import json
from importlib.resources import files
from string import Template
from typing import Any

from profalign.core.aligned import Aligned, without_homolog
from profalign.formats.kinds.newick import read_own_tree
from profalign.tree.walks import leaf_spans
from profalign.view import palette
from profalign.view.certificate import certificate
from profalign.view.conservation import conservation


def render(alignment: Aligned, title: str = "Alignment") -> str:
    """Make the page that `--html` writes.

    Parameters
    ----------
    alignment
        The page shows its `tree`, its confidence and the proofs of its `report`, where it has them.
    title
        The page's heading.

    Returns
    -------
    str
        One HTML document that needs no server and no network. Save it as UTF-8.

    Examples
    --------
    >>> import profalign
    >>> from profalign.view import html
    >>> "Opsins" in html.render(profalign.Alignment(["a", "b"], ["MKV-LW", "MKIELW"]), title="Opsins")
    True
    """
    rows = list(alignment.rows)
    consensus, shares = conservation(rows)
    confidence = alignment.column_confidence
    data = {
        "title": title,
        "names": alignment.names,
        "rows": rows,
        "consensus": consensus,
        "conservation": [round(share, 3) for share in shares],
        "confidence": None if confidence is None else [round(float(value), 3) for value in confidence],
        "letterConfidence": None if alignment.letter_confidence is None else list(alignment.letter_confidence),
        "noHomolog": _columns_without_homolog(rows, without_homolog(alignment)),
        "isPacked": alignment.report.get("packed") is True,
        "tree": _tree(alignment),
        "certificate": certificate(alignment.report),
        "colours": palette.letter_colours(alignment.alphabet),
        "inks": {"text": palette.INK, "conservation": palette.CONSERVATION, "confidence": palette.CONFIDENCE},
        "shade": palette.NO_HOMOLOG,
    }
    # Users' text reaches the page only as JSON, in which no `<` is left to end the script element.
    payload = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return Template(_asset("page.html")).substitute(style=_asset("page.css"), script=_asset("page.js"), data=payload)


def _asset(name: str) -> str:
    return files("profalign.view").joinpath(name).read_text(encoding="utf-8")


def _columns_without_homolog(rows: list[str], apart: dict[int, list[slice]]) -> dict[int, list[list[int]]]:
    """By row, the first and the last column of each stretch."""
    found = {}
    for row, stretches in apart.items():
        columns = [column for column, letter in enumerate(rows[row]) if letter != "-"]
        found[row] = [[own[0], own[-1]] for stretch in stretches if (own := columns[stretch])]
    return found


def _tree(alignment: Aligned) -> dict[str, Any] | None:
    if alignment.tree is None or len(alignment) < 2:
        return None
    tree = read_own_tree(alignment.tree, alignment.names)
    return {"children": tree.children.tolist(), "lengths": tree.lengths.tolist(), "order": leaf_spans(tree)[0].tolist()}
