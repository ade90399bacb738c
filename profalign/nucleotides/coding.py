"""Whether a nucleotide family codes for protein, judged by its open reading frames. That picks its built-in model."""

import numpy as np

from profalign.core.alphabet import Codes
from profalign.core.distinct import distinct
from profalign.core.family import Family
from profalign.nucleotides.direction import BASE_CODES, UNKNOWN

SAMPLED_ROWS = 32
LONGEST_READ = 30_000  # bases of each
# TAA, TAG and TGA; and without TGA, which most mitochondria read as tryptophan.
STANDARD_STOPS = ((3, 0, 0), (3, 0, 2), (3, 2, 0))
MITOCHONDRIAL_STOPS = STANDARD_STOPS[:2]
# With the bases in the order ACGT. Biopython has it too, but is slow to import.
STANDARD_CODE = np.frombuffer(b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF", np.uint8)
# In nats: minus the logarithm of how many such open frames a shuffled sequence would have.
SURPRISE_OF_WHOLE = 1.0  # for a frame that is open from end to end, as in a short gene
SURPRISE_OF_PART = 8.0  # for any other, as in an mRNA


def is_coding(family: Family) -> bool:
    """Whether most rows, by their letters, have an open frame on the given strand that chance does not explain."""
    members = distinct(np.linspace(0, len(family) - 1, SAMPLED_ROWS).astype(np.int64))
    rows = [family.sequence(member)[:LONGEST_READ] for member in members]
    return 2 * sum(len(row) for row in rows if _has_gene(row)) > sum(len(row) for row in rows)


def likeliest_protein(row: Codes) -> str:
    """Under the standard code, in the frame that has the fewest stops. Codons with an unknown base are left out."""
    bases, proteins = BASE_CODES[row].astype(np.int64), []
    for frame in range(3):
        codons = bases[frame:][: len(bases[frame:]) // 3 * 3].reshape(-1, 3)
        numbers = (codons[(codons != UNKNOWN).all(axis=1)] * [16, 4, 1]).sum(axis=1)
        proteins.append(STANDARD_CODE[numbers].tobytes().decode())
    return min(proteins, key=lambda protein: protein.count("*"))


def _has_gene(row: Codes) -> bool:
    bases = BASE_CODES[row]
    surprise, is_whole = _longest_open_frame(bases, STANDARD_STOPS)
    if surprise >= (SURPRISE_OF_WHOLE if is_whole else SURPRISE_OF_PART):
        return True
    return _longest_open_frame(bases, MITOCHONDRIAL_STOPS)[0] >= SURPRISE_OF_PART


def _longest_open_frame(bases: np.ndarray, stops: tuple[tuple[int, int, int], ...]) -> tuple[float, bool]:
    """Its surprise, and whether it lacks no more than the row's last codon. Unknown bases do not count."""
    known = bases != UNKNOWN
    shares = np.bincount(bases[known], minlength=UNKNOWN) / max(known.sum(), 1)
    stop_chance = sum(shares[list(stop)].prod() for stop in stops)
    is_stop = np.any([(bases[:-2] == a) & (bases[1:-1] == b) & (bases[2:] == c) for a, b, c in stops], axis=0)
    is_read = known[:-2] & known[1:-1] & known[2:]
    longest = max(
        int(np.bincount(np.cumsum(is_stop[frame::3]), (is_read & ~is_stop)[frame::3], 1).max()) for frame in range(3)
    )
    others = max(int(is_read.sum()) // 3 - longest, 0)
    surprise = -longest * np.log1p(-stop_chance) - np.log(3 * (1 + others * stop_chance))
    return float(surprise), others <= 1
