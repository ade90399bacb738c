"""PNG, SVG and PDF pictures, drawn by matplotlib without its global state."""

import io
import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from profalign.core.aligned import Aligned
from profalign.core.errors import InputError
from profalign.formats.files.output import atomic_writer, check_destination
from profalign.formats.files.text import FilePath, label_of
from profalign.view import palette
from profalign.view.conservation import conservation
from profalign.view.terminal import printable

KINDS = ("png", "svg", "pdf")
CELL_WIDTH, CELL_HEIGHT = 0.1, 0.14  # inches
WRAP = 100  # columns in a block
TRACK_ROWS = 2  # the height of a track, in cells
NAME_CHARACTERS = 28
LETTERED_LINES = 400  # a larger alignment is drawn as one overview, without letters
OVERVIEW_CELLS = 1500  # rows and columns past this are sampled
DOTS_PER_INCH = 120


def check_picture(path: FilePath) -> str:
    """The kind of picture that `path` names. Raises InputError if it cannot be made."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in KINDS:
        raise InputError(f"{label_of(path)}: a picture's name must end in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise InputError("pictures need matplotlib; install it, or profalign's extra 'plot'")
    check_destination(path)
    return kind


def save(alignment: Aligned, path: FilePath, wrap: int = WRAP) -> None:
    """Write the picture that `draw` makes.

    Parameters
    ----------
    alignment
        The rows to draw.
    path
        A name that ends in `.png`, `.svg` or `.pdf`.
    wrap
        The number of columns in a block.

    Raises
    ------
    InputError
        If the file cannot be made, or matplotlib is not installed.

    Examples
    --------
    >>> import pathlib, tempfile, profalign
    >>> from profalign.view import picture
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rows.pdf")
    ...     picture.save(profalign.Alignment(["a", "b"], ["MKV-LW", "MKIELW"]), path)
    ...     path.read_bytes()[:4]
    b'%PDF'
    """
    kind = check_picture(path)
    picture = io.BytesIO()
    draw(alignment, wrap).savefig(picture, format=kind, dpi=DOTS_PER_INCH, bbox_inches="tight")
    with atomic_writer(path) as file:
        file.write(picture.getvalue())


def draw(alignment: Aligned, wrap: int = WRAP) -> Any:
    """Draw coloured rows above their conservation and, where it is known, their confidence.

    Parameters
    ----------
    alignment
        If it is too large for letters, it is drawn as one overview.
    wrap
        The number of columns in a block.

    Returns
    -------
    matplotlib.figure.Figure
        With one set of axes for each block. `pyplot` does not know of it.

    Examples
    --------
    >>> import profalign
    >>> from profalign.view import picture
    >>> len(picture.draw(profalign.Alignment(["a", "b"], ["MKV-LW", "MKIELW"]), wrap=3).axes)
    2
    """
    from matplotlib.figure import Figure

    if wrap < 1 or alignment.columns == 0:
        raise InputError("a picture needs at least one column")
    tracks = [("conservation", conservation(alignment.rows)[1], palette.CONSERVATION)]
    if alignment.column_confidence is not None:
        tracks.append(("confidence", alignment.column_confidence, palette.CONFIDENCE))
    wrap = min(wrap, alignment.columns)
    starts = range(0, alignment.columns, wrap)
    lines = len(alignment) + TRACK_ROWS * len(tracks)
    if len(starts) * lines > LETTERED_LINES:
        return _overview(Figure(figsize=(12, 8)), alignment, tracks)
    height = len(starts) * (lines + 3)
    figure = Figure(figsize=(wrap * CELL_WIDTH, height * CELL_HEIGHT))
    for block, start in enumerate(starts):
        end = min(start + wrap, alignment.columns)
        axes = figure.add_axes((0, 1 - (block + 1) / len(starts), (end - start) / wrap, lines / height))
        _block(axes, alignment, tracks, start, end)
    return figure


def _block(axes: Any, alignment: Aligned, tracks: list[tuple[str, list[float], str]], start: int, end: int) -> None:
    rows = len(alignment)
    codes = _codes([row[start:end] for row in alignment.rows])
    _paint(axes, codes, alignment.alphabet, (start + 0.5, end + 0.5, rows, 0))
    _write_letters(axes, codes, start)
    floors = [rows + TRACK_ROWS * (index + 1) for index in range(len(tracks))]
    for floor, (_, values, colour) in zip(floors, tracks):
        heights = -0.85 * TRACK_ROWS * np.array(values[start:end])
        axes.bar(range(start + 1, end + 1), heights, bottom=floor, width=0.85, color=colour)
    labels = [_short(name) for name in alignment.names] + [track[0] for track in tracks]
    places = [row + 0.5 for row in range(rows)] + [floor - TRACK_ROWS / 2 for floor in floors]
    axes.set_yticks(places, labels, parse_math=False, usetex=False)  # a `$` in a name is not mathematics
    axes.set_xticks(range(start // 10 * 10 + 10, end + 1, 10))
    axes.set(xlim=(start + 0.5, end + 0.5), ylim=(floors[-1], 0), frame_on=False)
    axes.tick_params(labelsize=7, length=0, labeltop=True, labelbottom=False)


def _overview(figure: Any, alignment: Aligned, tracks: list[tuple[str, list[float], str]]) -> Any:
    *above, axes = figure.subplots(len(tracks) + 1, sharex=True, height_ratios=[1] * len(tracks) + [12])
    row_step, column_step = (1 + count // OVERVIEW_CELLS for count in (len(alignment), alignment.columns))
    codes = _codes([alignment.rows[row][::column_step] for row in range(0, len(alignment), row_step)])
    _paint(axes, codes, alignment.alphabet, (0.5, alignment.columns + 0.5, len(alignment) + 0.5, 0.5))
    axes.set(xlabel="column", ylabel="sequence")
    for strip, (track, values, colour) in zip(above, tracks):
        strip.fill_between(range(1, len(values) + 1), values, step="mid", color=colour, linewidth=0)
        strip.set_ylabel(track, rotation=0, horizontalalignment="right")
        strip.set(ylim=(0, 1), yticks=[])
    return figure


def _codes(rows: Sequence[str]) -> NDArray[np.uint8]:
    return np.frombuffer("".join(rows).encode("ascii"), dtype=np.uint8).reshape(len(rows), -1)


def _paint(axes: Any, codes: NDArray[np.uint8], alphabet: str, extent: tuple[float, ...]) -> None:
    shades = np.full((256, 3), 255, dtype=np.uint8)
    for letter, colour in palette.letter_colours(alphabet).items():
        shades[ord(letter)] = list(bytes.fromhex(colour[1:]))
    axes.imshow(shades[codes], extent=extent, aspect="auto", interpolation="none")


def _write_letters(axes: Any, codes: NDArray[np.uint8], start: int) -> None:
    """One collection of outlines for each letter, since a text object for each cell takes minutes."""
    from matplotlib.collections import PathCollection
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    for code in np.unique(codes):
        rows, columns = np.nonzero(codes == code)
        outline = TextPath((-0.03, -0.036), chr(code), size=0.1, prop=FontProperties(family="DejaVu Sans Mono"))
        centres = np.column_stack([start + columns + 1, rows + 0.5])
        letters = PathCollection([outline], offsets=centres, offset_transform=axes.transData, linewidths=0)
        letters.set(facecolor=palette.INK, transform=axes.figure.dpi_scale_trans)
        axes.add_collection(letters, autolim=False)


def _short(name: str) -> str:
    return printable(name) if len(name) <= NAME_CHARACTERS else printable(name[: NAME_CHARACTERS - 1]) + "…"
