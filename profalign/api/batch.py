"""`profalign.align_folder`."""

import collections
import functools
import os
import time
from collections.abc import Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from profalign.api.align import align
from profalign.api.alignment import Alignment
from profalign.api.inputs import split_options
from profalign.core.errors import InputError
from profalign.core.options import BUILT_IN, FilePath, Options, check_choice
from profalign.core.runner import Runner
from profalign.formats import FORMATS
from profalign.formats.files.output import check_destination
from profalign.stages.cluster import Cluster, connect

SUFFIXES = {"fasta": ".fasta", "clustal": ".aln", "stockholm": ".sto", "phylip": ".phy", "nexus": ".nex"}
SUFFIXES |= {"a2m": ".a2m", "a3m": ".a3m"}
PATHS, PATHS_OR_NAMES = ("model", "plm_head", "checkpoint"), ("matrix", "plm_model", "tree")
ROW_ENTRIES = (
    *("safe_names", "input_rows", "input_notes", "unrelated", "groups", "bridges", "rearranged", "reversed"),
    *("frames", "frameshifts", "stop_codons", "noncoding", "unsure_frames", "no_homolog", "packed"),
)
KEPT_ENTRIES = ("score", "sequences", "columns", "merges", "merges_proved", "blocks", "blocks_improved", "seconds")


def align_folder(
    folder: FilePath,
    output: FilePath,
    *,
    format: str | None = None,
    distances: FilePath | None = None,
    scheduler: Any = None,
    **options: Any,
) -> dict[str, Any]:
    """Align each file of a folder into another folder, one family to a thread.

    A bad family does not stop the others, and one whose output is newer than its input is skipped.

    Parameters
    ----------
    folder
        Of families, one to a file. Hidden files and subfolders are left alone.
    output
        The folder for the alignments, each under its input's name. It is made if it is missing.
    format
        Of the outputs, whose extension it then sets; by default each name's extension decides.
    distances
        A folder for each family's table of identities, named as its input with `.tsv` added. It may be `output`.
    scheduler
        A Dask `Client`, cluster or scheduler address, whose workers align the families.
    **options
        The keywords of `align`.

    Returns
    -------
    dict
        The counts `aligned`, `skipped` and `failed`, and under `families` each file's `status`, with its figures or
        its `error`.

    Examples
    --------
    >>> import pathlib, tempfile, profalign
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "family.fasta").write_text(">a\\nMKVLA\\n>b\\nMKLA\\n")
    ...     profalign.align_folder(folder, pathlib.Path(folder, "aligned"))["aligned"]
    1
    """
    if options.get("replicates") is not None:
        raise InputError(f"{folder}: is a folder, and --replicates is for one family")
    started = time.perf_counter()
    shared: Any = {name: value for name, value in options.items() if name in Options.__annotations__}
    scoring, running = split_options(shared)
    targets = _targets(Path(folder), Path(output), format)
    families: dict[str, dict[str, Any]] = {path.name: {"status": "skipped"} for path in targets}
    tables = {} if distances is None else _tables(targets, Path(distances))
    waiting = [
        path
        for path, target in targets.items()
        if not (_is_finished(path, target) and _is_finished(path, tables.get(path, target)))
    ]
    each = options | {"threads": 1, "progress": None, "newick": False}
    if each.get("confidence") is None:
        each["confidence"] = format == "stockholm"
    with Runner(running.threads, running.progress) as runner, connect(scheduler) as cluster:
        if scoring.budgets.embeds and waiting and not cluster:  # one download, and one error, for all the families
            from profalign.model.plm.loading import load_language_model

            load_language_model(scoring.plm_model, scoring.plm_head, runner.progress)
        for done, (path, result) in enumerate(zip(waiting, _results(waiting, each, runner, cluster)), 1):
            families[path.name] = _write(result, targets[path], format, tables.get(path))
            runner.progress("families", done, len(waiting))
    statuses = collections.Counter(family["status"] for family in families.values())
    totals = {status: statuses[status] for status in ("aligned", "skipped", "failed")}
    return {**totals, "seconds": round(time.perf_counter() - started, 4), "families": families}


def _results(
    paths: list[Path], options: dict[str, Any], runner: Runner, cluster: Cluster | None
) -> Iterator[Alignment | InputError]:
    """In order, with a bounded number under way."""
    ahead = cluster.slots if cluster else 8 * (runner.threads - 1)
    under_way: collections.deque[Future[Alignment | InputError]] = collections.deque()
    if cluster:
        submit = functools.partial(cluster.submit, _align_elsewhere, cluster.share((options, _absolute_paths(options))))
        paths = [path.absolute() for path in paths]
    else:
        submit = functools.partial(runner.submit, _align_one, options)
    for path in paths:
        under_way.append(submit(path))
        if len(under_way) > ahead:
            yield under_way.popleft().result()
    while under_way:
        yield under_way.popleft().result()


def _absolute_paths(options: dict[str, Any]) -> dict[str, str]:
    """The options that name files, as a worker in another folder must be given them."""
    given = {name: os.fspath(value) for name, value in options.items() if isinstance(value, str | os.PathLike)}
    return {
        name: os.path.abspath(value)
        for name, value in given.items()
        if (name in PATHS and value != BUILT_IN) or (name in PATHS_OR_NAMES and os.path.exists(value))
    }


def _align_elsewhere(shared: tuple[dict[str, Any], dict[str, str]], path: Path) -> Alignment | InputError:
    """The report names files as the user did."""
    options, absolute = shared
    result = _align_one(options | absolute, path)
    if isinstance(result, Alignment):
        parameters = result.report["parameters"]
        parameters |= {name: os.fspath(options[name]) for name in absolute if parameters.get(name) == absolute[name]}
    return result


def _align_one(options: dict[str, Any], path: Path) -> Alignment | InputError:
    try:
        return align(path, **options)
    except InputError as error:
        return error


def _write(result: Alignment | InputError, target: Path, format: str | None, table: Path | None) -> dict[str, Any]:
    try:
        if isinstance(result, InputError):
            raise result
        result.write(target, format)
        if table is not None:
            result.write_distances(table)
    except InputError as error:
        return {"status": "failed", "error": str(error)}
    entries = {name: result.report[name] for name in (*KEPT_ENTRIES, "parameters", "warnings")}
    entries |= {name: result.report[name] for name in ROW_ENTRIES if name in result.report}
    return {"status": "aligned", "output": str(target), **entries}


def _is_finished(path: Path, target: Path) -> bool:
    """Outputs are only ever written whole."""
    return target.exists() and target.stat().st_mtime >= path.stat().st_mtime


def _tables(targets: dict[Path, Path], folder: Path) -> dict[Path, Path]:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    if folder.samefile(next(iter(targets)).parent):
        raise InputError(f"{folder}: the folder for --distances must not be the input folder")
    tables = {path: folder / f"{path.name}.tsv" for path in targets}
    for clash in {table.resolve() for table in tables.values()} & {target.resolve() for target in targets.values()}:
        raise InputError(f"{clash}: both an alignment and a table would be written here")
    return tables


def _targets(folder: Path, output: Path, format: str | None) -> dict[Path, Path]:
    """An output has its input's name; with a format, that format's extension in place of the input's."""
    if format is not None:
        check_choice("format", format, FORMATS)
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
        if not paths:
            raise InputError(f"{folder}: the folder has no files")
        output.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    if output.samefile(folder):
        raise InputError(f"{output}: the output folder must not be the input folder")
    targets = {path: output / (path.stem + SUFFIXES[format] if format else path.name) for path in paths}
    for target, count in collections.Counter(targets.values()).most_common(1):
        if count > 1:
            raise InputError(f"{folder}: {count} files would be written to {target}; give them different stems")
        check_destination(target)
    return targets
