"""Simulated genomes of the kinds that anchors can get wrong, each with its true alignment. The tests use them too."""

from collections.abc import Callable

import numpy as np

from simulators.genomes import UNKNOWN, Evolver, Genome, cut, joined

LENGTH = 12_000
DISTANCE = 0.02
LONG_INDEL = 5000


def relatives(evolver: Evolver, count: int, length: int = LENGTH) -> list[Genome]:
    return evolver.family(evolver.fresh(length), count, DISTANCE)


def piece(evolver: Evolver, genome: Genome, shortest: int, longest: int) -> Genome:
    size = int(evolver.random.integers(shortest, longest + 1))
    first = int(evolver.random.integers(0, len(genome.bases) - size))
    return evolver.evolved(cut(genome, first, first + size), DISTANCE)


def partial(evolver: Evolver) -> list[Genome]:
    genomes = relatives(evolver, 12)
    return genomes[:3] + [piece(evolver, genome, 1000, 8000) for genome in genomes[3:]]


def reads(evolver: Evolver, whole: int, count: int = 200) -> list[Genome]:
    genomes = relatives(evolver, whole)
    return genomes + [piece(evolver, genomes[read % whole], 120, 300) for read in range(count)]


def amplicons(evolver: Evolver) -> list[Genome]:
    genomes = relatives(evolver, 30)
    firsts = [1000, 1300, 9000] * 9
    return genomes[:3] + [cut(genome, first, first + 400) for genome, first in zip(genomes[3:], firsts)]


def halves(evolver: Evolver, whole: int) -> list[Genome]:
    genomes = relatives(evolver, whole + 8)
    left, right = genomes[whole : whole + 4], genomes[whole + 4 :]
    return genomes[:whole] + [cut(one, 0, 5500) for one in left] + [cut(one, 6500, None) for one in right]


def tiles(evolver: Evolver, size: int, overlap: int, depth: int) -> list[Genome]:
    genomes = relatives(evolver, depth, 5 * (size - overlap) + overlap)
    firsts = range(0, 5 * (size - overlap), size - overlap)
    return [cut(genome, first, first + size) for genome in genomes for first in firsts]


def unknown_runs(evolver: Evolver) -> list[Genome]:
    genomes = relatives(evolver, 8)
    for genome in genomes[2:]:
        for first in evolver.random.integers(0, LENGTH - 3000, 2):
            genome.bases[first : first + evolver.random.integers(1000, 3000)] = UNKNOWN
    return genomes


def deletion(evolver: Evolver) -> list[Genome]:
    genomes = relatives(evolver, 8)
    for row, first in ((1, 3000), (4, 3000), (6, 5000)):
        genomes[row] = joined(cut(genomes[row], 0, first), cut(genomes[row], first + LONG_INDEL, None))
    return genomes


def insertion(evolver: Evolver) -> list[Genome]:
    genomes = relatives(evolver, 8)
    for row, place in ((1, 3000), (6, 9000)):
        genomes[row] = joined(cut(genomes[row], 0, place), evolver.fresh(LONG_INDEL), cut(genomes[row], place, None))
    return genomes


def terminal_repeats(evolver: Evolver) -> list[Genome]:
    """Some rows lack most of one copy, as the records of retroviruses often do."""
    repeat, other_copy = evolver.fresh(700), evolver.fresh(700)
    root = joined(repeat, evolver.fresh(LENGTH), other_copy._replace(bases=repeat.bases))
    ends = [(0, None), (0, None), (450, None), (0, -450), (450, -150), (700, None), (0, -700), (300, -300)]
    return [cut(genome, *end) for genome, end in zip(evolver.family(root, len(ends), DISTANCE), ends)]


def tandem_repeats(evolver: Evolver) -> list[Genome]:
    """Any copy may meet any other, so only their flanks have a true alignment."""
    unit = evolver.fresh(60)._replace(sites=np.full(60, -1))
    flanks = zip(relatives(evolver, 8, LENGTH // 2), relatives(evolver, 8, LENGTH // 2))
    return [joined(left, *[unit] * evolver.random.integers(5, 40), right) for left, right in flanks]


def one_distant(evolver: Evolver) -> list[Genome]:
    genomes = relatives(evolver, 8)
    return [*genomes[1:], evolver.evolved(genomes[0], 0.3)]


KINDS: dict[str, Callable[[Evolver], list[Genome]]] = {
    "partial genomes": partial,
    "200 reads, 1 whole genome": lambda evolver: reads(evolver, 1),
    "200 reads, 4 whole genomes": lambda evolver: reads(evolver, 4),
    "3 amplicons, 3 whole genomes": amplicons,
    "halves, 1 whole genome": lambda evolver: halves(evolver, 1),
    "halves, none whole": lambda evolver: halves(evolver, 0),
    "tiles of 2.5 kb that overlap by 60": lambda evolver: tiles(evolver, 2500, 60, 1),
    "the same, 4 deep": lambda evolver: tiles(evolver, 2500, 60, 4),
    "tiles of 6 kb that overlap by 100": lambda evolver: tiles(evolver, 6000, 100, 1),
    "the same, 3 deep": lambda evolver: tiles(evolver, 6000, 100, 3),
    "runs of thousands of N": unknown_runs,
    "deletions of 5 kb": deletion,
    "insertions of 5 kb": insertion,
    "terminal repeats": terminal_repeats,
    "tandem repeats": tandem_repeats,
    "one distant genome": one_distant,
}
