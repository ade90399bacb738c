"""Chooses the output format, checks that it can hold the names, and writes it."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from profalign.core.aligned import Aligned, without_homolog
from profalign.core.errors import InputError
from profalign.core.options import MATCH_RULES, check_choice
from profalign.formats.files.output import atomic_writer
from profalign.formats.files.packing import PACKERS
from profalign.formats.files.text import FilePath, label_of
from profalign.formats.kinds import fasta
from profalign.formats.names import listed, one_word_labels, quoted, repeated, split_header

FORMATS = ("fasta", "clustal", "stockholm", "phylip", "nexus", "a2m", "a3m")
WITH_MATCH_COLUMNS = ("a2m", "a3m")
EXTENSIONS = {
    **dict.fromkeys((".aln", ".clustal", ".clu", ".clw"), "clustal"),
    **dict.fromkeys((".sto", ".stk", ".sth", ".stockholm"), "stockholm"),
    **dict.fromkeys((".phy", ".phylip"), "phylip"),
    **dict.fromkeys((".nex", ".nxs", ".nexus"), "nexus"),
    ".a2m": "a2m",
    ".a3m": "a3m",
}
LINES_AT_ONCE = 32  # few enough that genomes stay in the CPU's cache
# A row whose name starts like this would be read back as a comment, a FASTA header, markup or the last line.
RESERVED_STARTS = {"clustal": (";", ">"), "phylip": (";", ">"), "stockholm": (";", "#", "//")}


def choose_format(path: FilePath, format: str | None) -> str:
    """`format` if given, else what the extension says, else FASTA."""
    if format is not None:
        if format.lower() not in FORMATS:
            raise InputError(f"cannot write format {format!r}; choose from {', '.join(FORMATS)}")
        return format.lower()
    stem, extension = os.path.splitext(os.fspath(path).lower())
    if extension in PACKERS:
        extension = os.path.splitext(stem)[1]
    return EXTENSIONS.get(extension, "fasta")


def check_writable(names: Sequence[str], path: FilePath, format: str | None = None) -> list[str]:
    """Raises InputError if the format cannot tell the rows apart. Returns warnings about the names."""
    format = choose_format(path, format)
    if format in ("fasta", *WITH_MATCH_COLUMNS):
        return []
    from profalign.formats.safe_names import refusal_warnings

    place = place_of(path)
    labels = list(names) if format == "nexus" else one_word_labels(names)
    if clashes := repeated(labels):
        raise InputError(
            f"{place}: {format} format needs unique names, as --safe-names gives, but these are repeated: "
            + listed(clashes)
        )
    for index, label in enumerate(labels):
        if not label.strip("*:. " if format == "clustal" else " ") or label.startswith(RESERVED_STARTS.get(format, ())):
            raise InputError(f"{place}: {format} format cannot hold the name {quoted(label)} of row {index + 1}")
    changed = [(name, label) for name, label in zip(names, labels) if not _survives(name, label, format)]
    warnings = refusal_warnings(labels, format, place)
    if changed:
        name, label = changed[0]
        warnings.append(
            f"{place}: {format} names cannot hold spaces, so {len(changed):,} of them changed: "
            f"{quoted(name)} is written as {quoted(label)}; fasta and nexus keep whole headers"
        )
    return warnings


def write_alignment(alignment: Aligned, path: FilePath, format: str | None, rule: str | None = None) -> list[str]:
    """Returns warnings about names and letters that the format cannot hold. `rule` chooses the match columns."""
    warnings = check_writable(alignment.names, path, format)
    format = choose_format(path, format)
    notes: list[str] = []
    if rule is not None:
        check_choice("match_columns", rule, MATCH_RULES)
    if format in WITH_MATCH_COLUMNS:
        from profalign.formats.kinds import matches

        rule = rule or alignment.report.get("parameters", {}).get("match_columns")
        write_lines(matches.write(alignment, format == "a2m", rule, notes), path, at_once=1)
    else:
        write_lines(_lines(alignment, format, notes), path)
    return warnings + [f"{place_of(path)}: {note}" for note in notes]


def write_lines(lines: Iterable[str], path: FilePath, at_once: int = LINES_AT_ONCE) -> None:
    pending = iter(lines)
    with atomic_writer(path) as file:
        while batch := list(islice(pending, at_once)):
            file.write("".join(batch).encode(errors="backslashreplace"))


def place_of(path: FilePath) -> str:
    return "standard output" if os.fspath(path) == "-" else label_of(path)


def _survives(name: str, label: str, format: str) -> bool:
    # Stockholm keeps the rest of the header as a description.
    return label in (name, name.strip()) or (format == "stockholm" and label == split_header(name)[0])


def _lines(alignment: Aligned, format: str, notes: list[str]) -> Iterator[str]:
    names = alignment.names
    if format == "fasta":
        return fasta.write(names, alignment.rows)
    from profalign.formats.kinds import clustal, nexus, phylip, stockholm

    rows = list(alignment.rows)
    if len(set(map(len, rows))) != 1:
        raise InputError(f"{format} format needs rows of one length; align the sequences first")
    if format == "nexus":
        datatype, rows = nexus.with_one_datatype(rows, alignment.alphabet, notes)
        return nexus.write(names, rows, datatype)
    labels = one_word_labels(names)
    if format == "stockholm":
        if any("?" in row for row in rows):
            unknown = "X" if alignment.alphabet == "protein" else "N"
            notes.append(f"'?' is written as {unknown}, since HMMER does not read it in Stockholm")
            rows = [row.replace("?", unknown) for row in rows]
        if alignment.report.get("packed"):
            from profalign.formats.placed import with_case_marks

            rows = with_case_marks(rows, without_homolog(alignment))
        return stockholm.write(names, labels, rows, alignment.letter_confidence, alignment.column_confidence)
    return clustal.write(labels, rows) if format == "clustal" else phylip.write(labels, rows)
