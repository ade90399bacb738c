"""What every command does around its library call: check the destinations, run, write, and sum up."""

import contextlib
import os
import sys
from collections.abc import Callable
from typing import Any

from profalign.api.alignment import Alignment
from profalign.cli.process import say
from profalign.cli.progress import display
from profalign.cli.replicates import replicate_paths
from profalign.cli.summary import summary
from profalign.cli.warning import Warner
from profalign.core.errors import InputError
from profalign.core.options import MOST_REPLICATES, check_number
from profalign.formats import check_writable
from profalign.formats.files.limits import check_identity_rows
from profalign.formats.files.output import atomic_writer, check_destination
from profalign.formats.names import listed, require_unique
from profalign.formats.records import load
from profalign.formats.writing import WITH_MATCH_COLUMNS, choose_format, place_of

DESTINATIONS = ("output", "report", "html", "tree_out", "distances")


def check_destinations(flags: dict[str, Any]) -> dict[str, str]:
    """Take the destinations that were given out of the flags."""
    paths = {name: path for name in DESTINATIONS if (path := flags.pop(name, None)) is not None}
    seen: dict[str, str] = {}
    for name, path in paths.items():
        check_destination(path)
        first = seen.setdefault(os.path.realpath(path), name)
        if first != name and not path.startswith("/dev/"):
            raise InputError(f"{path}: --{first} and --{name} name the same file".replace("tree_out", "tree-out"))
    return paths


def write_text(path: str, text: str) -> None:
    with atomic_writer(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def write_json(path: str, report: dict[str, Any]) -> None:
    import json

    write_text(path, json.dumps(report, indent=1) + "\n")


def run(call: Callable[..., Alignment], sources: list[str], flags: dict[str, Any]) -> Alignment:
    """The flags that are not about output go to the call as keywords."""
    paths, format, quiet = check_destinations(flags), flags.pop("format"), flags.pop("quiet")
    if flags["match_columns"] and choose_format(paths["output"], format) not in WITH_MATCH_COLUMNS:
        raise InputError("--match-columns is for A2M and A3M; add --format a3m, or name the output .a2m or .a3m")
    others = _replicate_paths(paths, sources, format, flags.get("replicates") or 1)
    if "html" in paths or choose_format(paths["output"], format) == "stockholm":
        flags["confidence"] = True
    elif "report" not in paths:
        flags["confidence"] = False
    warner = Warner()
    is_typed = "-" in sources and sys.stdin is not None and sys.stdin.isatty()
    with contextlib.ExitStack() as bar:
        progress = bar.enter_context(display(quiet, is_hidden=is_typed))
        inputs = [load(source) for source in sources]
        names = [name for records in inputs for name in records.names]
        _check_names(names, paths, format, flags.get("safe_names", False))
        result = call(*inputs, **flags, progress=progress, on_warning=warner.early, lazy_rows="html" not in paths)
        if progress and not paths["output"].startswith(("-", "/dev/")):
            progress("writing", 0, 1)
        else:
            bar.close()  # the rows may go to the terminal that it is drawn on
        result.write(paths["output"], format)
    for path, replicate in zip(others, result.replicates[1:]):
        replicate.write(path, format)
    if "tree_out" in paths:
        from profalign.formats.safe_names import refusal_warnings

        write_text(paths["tree_out"], f"{result.tree}".rstrip("\n") + "\n")
        result.report["warnings"] += refusal_warnings(result.names, "newick", place_of(paths["tree_out"]))
    if "distances" in paths:
        result.write_distances(paths["distances"])
    if "html" in paths:
        from profalign.view.html import render

        write_text(paths["html"], render(result, title=os.path.basename(inputs[0].source)))
    if "report" in paths:
        write_json(paths["report"], result.report)
    warner.rest(result.report["warnings"])
    if not quiet:
        if turned := result.report.get("reversed"):
            say(f"reverse-complemented: {listed(turned)}")
        if "report" not in paths and any(safe != name for safe, name in result.report.get("safe_names", {}).items()):
            say("names were changed; --report FILE lists each with its header")
        say(summary(result.report))
    return result


def _replicate_paths(paths: dict[str, str], sources: list[str], format: str | None, count: int) -> list[str]:
    check_number("replicates", count, 1, MOST_REPLICATES, whole=True)
    others = replicate_paths(paths["output"], choose_format(paths["output"], format), count)
    taken = {os.path.realpath(path) for path in (*sources, *paths.values()) if path != paths["output"]}
    for path in others:
        check_destination(path)
        if path != paths["output"] and os.path.realpath(path) in taken:
            raise InputError(f"{path}: a replicate would replace this file; choose another name with -o")
    return others


def _check_names(names: list[str], paths: dict[str, str], format: str | None, will_be_safe: bool) -> None:
    """Refuses before the work what could not be written after it."""
    if "distances" in paths:
        check_identity_rows(len(names))
    if not will_be_safe:
        check_writable(names, paths["output"], format)
        if "tree_out" in paths:
            require_unique(names, "--tree-out without --safe-names")
