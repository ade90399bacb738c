"""`profalign-mafft`: MAFFT's command line, for the tools that call MAFFT. docs/workflows.md lists the flags."""

import os
import sys
from typing import TYPE_CHECKING, Any, NoReturn

import click

from profalign.api.alignment import Alignment
from profalign.cli.process import run_command
from profalign.cli.progress import display
from profalign.cli.summary import summary
from profalign.cli.warning import Warner
from profalign.core.errors import InputError
from profalign.core.version import __version__
from profalign.formats.files.output import check_destination
from profalign.formats.writing import write_lines
from profalign.hosts import answering
from profalign.hosts.mafft_flags import MAFFT_VERSION, OPTIONS, PROGRAMS

if TYPE_CHECKING:
    from profalign.hosts.mafft_jobs import Inputs

TURNED_PREFIX = "_R_"
HELP = f"""Align with profalign {__version__}, given MAFFT's flags.

\b
This is not MAFFT. It takes the command line of {MAFFT_VERSION}.

Flags that tune MAFFT's own scoring or computation, such as --op, --ep and --bl, are accepted too; one note says that
they have no effect.
"""


@click.command(help=HELP, no_args_is_help=True, context_settings={"help_option_names": ["-h", "-help", "--help"]})
@click.version_option(
    __version__,
    "--version",
    "--info",
    message=f"profalign-mafft, version %(version)s, with the command line of {MAFFT_VERSION}",
)
@click.argument("source", metavar="IN")
@answering.with_options(OPTIONS)
def mafft(source: str, out: str, quiet: bool, **flags: Any) -> None:
    paths = _side_files(source, flags)
    for path in (out, *paths.values()):
        check_destination(path)
    _settle(flags, has_map="map" in paths)
    from profalign.hosts import mafft_jobs

    inputs = mafft_jobs.read_inputs(source, flags)
    # Safe names tie the rows to the tree's leaves even if headers are repeated.
    arranging = {"order": "tree", "safe_names": True} if flags["reorder"] or flags["treeout"] else {}
    threads, warner = None if flags["thread"] == -1 else max(1, flags["thread"]), Warner()
    with display(quiet) as progress:
        options = {"threads": threads, "progress": progress, "on_warning": warner.early}
        result = mafft_jobs.run(inputs, flags, options, arranging)
    numbers = [inputs.numbers[row] for row in result.report.get("input_rows", range(len(result)))]
    in_input_order = sorted(range(len(result)), key=numbers.__getitem__)
    names = _names(result, numbers, flags["outnum"])

    def take(order: Any) -> Alignment:
        return Alignment([names[row] for row in order], [result.rows[row] for row in order], result.report)

    shown = take(range(len(result)) if flags["reorder"] else in_input_order)
    answering.write(shown, out, flags["format"] or "fasta", flags["namelength"], flags["linelength"] or 0)
    leaves = [result.names[row] for row in in_input_order]
    _write_side_files(paths, take(in_input_order), result.tree, leaves, inputs, flags)
    answering.conclude(result.report, warner, quiet or "progress" in paths)


def _side_files(source: str, flags: dict[str, Any]) -> dict[str, str]:
    """MAFFT names them after the input."""
    paths = {}
    added = next(iter(flags["add"] + flags["addfragments"]), None)
    if named_map := flags["mapoutfile"] or flags["compactmapoutfile"]:
        paths["map"] = named_map
    elif flags["mapout"] or flags["compactmapout"]:
        paths["map"] = _beside(added or source, ".map", "--mapout")
    if "map" in paths and added is None:
        raise InputError("--mapout needs sequences to add: give --add or --addfragments")
    if flags["treeout"]:
        paths["tree"] = _beside(source, ".tree", "--treeout")
    if flags["distout"]:
        paths["distances"] = _beside(source, ".hat2", "--distout")
    return paths | ({"progress": flags["progress"]} if flags["progress"] else {})


def _beside(path: str, extension: str, flag: str) -> str:
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)) or path.startswith("/dev/std"):
        raise InputError(f"{flag} writes beside the input, so that must be a file and not {path}")
    return path + extension


def _settle(flags: dict[str, Any], has_map: bool) -> None:
    """Applies what one flag implies for another."""
    is_adding = flags["add"] or flags["addfragments"]
    if flags["keeplength"] and (flags["addprofile"] or flags["seeds"] or flags["merge"]):
        raise InputError("--keeplength can be honoured only with --add or --addfragments")
    idle = {
        "--keeplength": flags["keeplength"] and not is_adding,
        "--maxambiguous": flags["maxambiguous"] is not None and not is_adding,
        "--linelength": flags["linelength"] and flags["format"],
        "--namelength": flags["namelength"] and not flags["format"],
    }
    for flag in filter(idle.get, idle):
        answering.note_idle(flag)
    flags["keeplength"] |= has_map


def _names(result: Alignment, numbers: list[int], are_numbered: bool) -> list[str]:
    headers, turned = result.report.get("safe_names", {}), set(result.report.get("reversed_rows", ()))
    names = [
        (TURNED_PREFIX if row in turned else "") + headers.get(name, name) for row, name in enumerate(result.names)
    ]
    if are_numbered:
        return [f"_numo_s_{number + 1:08}_numo_e_{name}" for number, name in zip(numbers, names)]
    return names


def _write_side_files(
    paths: dict[str, str], result: Alignment, tree: str | None, leaves: list[str], inputs: "Inputs", flags: dict
) -> None:
    """`result` is in input order, and `leaves` has what the tree calls its rows."""
    from profalign.hosts import mafft_files

    if "tree" in paths:
        assert tree is not None
        write_lines(mafft_files.tree_lines(tree, leaves, result.names), paths["tree"])
    if "distances" in paths:
        write_lines(mafft_files.distance_lines(result), paths["distances"])
    if "map" in paths:
        first = len(inputs.fixed[0].names)
        lengths = [len(sequence) for sequence in inputs.loose.sequences()] if inputs.loose else []
        placed = mafft_files.placed_letters(result.rows[first:], lengths, result.report.get("dropped", ()))
        is_compact = flags["compactmapout"] or flags["compactmapoutfile"]
        lines = mafft_files.compact_map_lines if is_compact else mafft_files.map_lines
        write_lines(lines(result.names[first:], placed), paths["map"])
    if "progress" in paths:
        write_lines([f"profalign: {summary(result.report)}\n"], paths["progress"])


def arguments(program: str, words: list[str]) -> list[str]:
    """Under one of MAFFT's other names, the flags that the name stands for come first."""
    name = os.path.splitext(os.path.basename(program))[0].removeprefix("mafft-")
    if name == "profile" and len(words) >= 2:
        return [*words[:-2], "--addprofile", words[-1], words[-2]]
    return [*PROGRAMS.get(name, ()), *words] if words else []


def main() -> NoReturn:
    run_command(_parse_and_run)


def _parse_and_run() -> object:
    try:
        return mafft.main(arguments(sys.argv[0], sys.argv[1:]), "profalign-mafft", standalone_mode=False)
    except click.NoSuchOption as error:
        raise InputError(f"{error.option_name} is not a flag of {MAFFT_VERSION}; --help lists the main ones") from None
