"""Simulated families in which some stretches are not homologous, each as its true alignment. The tests use them too."""

import itertools
from collections.abc import Callable, Sequence

from simulators.partial_families import Gene

Block = dict[int, str]
"""Rows of one length that are homologous, by the numbers of the rows that have them."""


def rows_of(blocks: Sequence[Block]) -> list[str]:
    count = 1 + max(row for block in blocks for row in block)
    widths = [len(next(iter(block.values()))) for block in blocks]
    return ["".join(block.get(row, "-" * width) for block, width in zip(blocks, widths)) for row in range(count)]


def shared(gene: Gene, rows: Sequence[int], length: int) -> Block:
    ancestor = gene.random_letters(length)
    return {row: gene.relative(ancestor) for row in rows}


def private(gene: Gene, rows: Sequence[int], shortest: int, longest: int) -> list[Block]:
    return [{row: gene.random_letters(gene.draw.randint(shortest, longest))} for row in rows]


def fused_gene(gene: Gene, each: int = 8) -> list[str]:
    """The last row has both families' genes."""
    fused = 2 * each
    return rows_of([shared(gene, [*range(each), fused], 240), shared(gene, [*range(each, fused), fused], 200)])


def wrong_exon(gene: Gene, count: int = 12) -> list[str]:
    """The first two rows each have an exon of their own in place of the true one."""
    rows = range(count)
    exon = [shared(gene, rows[2:], 45), *private(gene, rows[:2], 35, 55)]
    return rows_of([shared(gene, rows, 140), *exon, shared(gene, rows, 130)])


def flanks(gene: Gene, count: int = 10) -> list[str]:
    rows = range(count)
    return rows_of([*private(gene, rows, 80, 180), shared(gene, rows, 300), *private(gene, rows, 80, 180)])


def spacer(gene: Gene, genera: int = 3, each: int = 6) -> list[str]:
    rows = range(genera * each)
    spacers = [shared(gene, rows[first : first + each], gene.draw.randint(150, 210)) for first in rows[::each]]
    return rows_of([shared(gene, rows, 120), *spacers, shared(gene, rows, 110)])


def two_amplicons(gene: Gene, each: int = 12) -> list[str]:
    return rows_of([shared(gene, range(each), 150), shared(gene, range(each, 2 * each), 160)])


def end_exon(gene: Gene, exon: int = 25, intron: int = 20_000, is_last: bool = False) -> list[str]:
    """Only the first three of eight rows have the intron."""
    blocks = [shared(gene, range(8), exon), shared(gene, range(3), intron), shared(gene, range(8), 600)]
    return rows_of(blocks[::-1] if is_last else blocks)


def columns_of(row: str) -> list[int]:
    return list(itertools.compress(itertools.count(), (letter != "-" for letter in row)))


KINDS: dict[str, Callable[[int], list[str]]] = {
    "fused gene": lambda seed: fused_gene(Gene(seed, "protein", 0, 0.6, 0.03)),
    "wrong exon": lambda seed: wrong_exon(Gene(seed, "protein", 0, 0.7, 0.03)),
    "flanks": lambda seed: flanks(Gene(seed, "dna", 0, 0.88, 0.03)),
    "spacer": lambda seed: spacer(Gene(seed, "dna", 0, 0.92, 0.03)),
    "two amplicons": lambda seed: two_amplicons(Gene(seed, "dna", 0, 0.85, 0.03)),
    "two reads": lambda seed: two_amplicons(Gene(seed, "dna", 0, 0.85), each=1),
    "end exon": lambda seed: end_exon(Gene(seed, "dna", 0, 0.97), exon=40, intron=800),
}
