"""Threads fill one bound table together, in tiles. Every cell gets the bits that one thread would give it.

A strip needs the strip before it only up to LANES steps ahead. So each strip of a tile starts that much earlier than
the last, and a tile waits for two others: the one beside it and the one before. Those of one antidiagonal run at once.
"""

import math

import numpy as np

from profalign.exact.compile.vector import LANES
from profalign.exact.merge.bound import Table
from profalign.exact.merge.fill import STRIPS_AT_ONCE, fill, fill_spans
from profalign.exact.merge.lanes import Lanes
from profalign.exact.merge.side import Support
from profalign.exact.merge.workers import Workers

LEAST_TILE = 60_000  # cells: a fifth of a millisecond, several times what it costs to hand out
TILES_PER_THREAD = 12  # along each side; the first and last antidiagonals are too short to keep all threads busy
LEAST_SHARED = 16 * LEAST_TILE


def fill_together(table: Table, lanes: Lanes, support: Support, workers: Workers) -> None:
    strips, steps = len(table.values) - 1, table.values.shape[1] - LANES
    if workers.threads == 1 or strips * LANES * steps < LEAST_SHARED:
        return fill(table, lanes, support)
    count = min(TILES_PER_THREAD * workers.threads, math.isqrt(strips * LANES * steps // LEAST_TILE))
    height = STRIPS_AT_ONCE * math.ceil(strips / count / STRIPS_AT_ONCE)
    width = math.ceil(steps / min(count * count * height // strips, steps))
    slant = LANES * np.arange(strips)[:, None]

    def fill_tile(tile: tuple[int, int]) -> None:
        first, left = tile
        spans = np.array([left, left + width]) - slant[first : first + height]
        fill_spans(table, lanes, support, first + 1, spans.clip(0, steps))

    waves: dict[int, list[tuple[int, int]]] = {}
    for band, first in enumerate(range(0, strips, height)):
        for column in range(LANES * first // width, math.ceil((steps + LANES * min(first + height, strips)) / width)):
            waves.setdefault(band + column, []).append((first, column * width))
    for wave in sorted(waves):
        workers.poll()
        workers.map(fill_tile, waves[wave])
