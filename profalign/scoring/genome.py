"""The genome objective: a plain sum of pairs for long, similar DNA, where a letter's context adds only time.

It is the close scheme with fewer letters, and with scores that reach further. A random pair loses and the ends are
free, so sequences that do not overlap are not made to. An ambiguous base scores nothing, whatever it meets.
"""

import numpy as np

from profalign.core.alphabet import DNA, GapCosts
from profalign.scoring.close import CloseScheme

# In nats. Chosen with `scripts/benchmark genomes simulated`, on other seeds than the manual's.
MATCH, TRANSITION, TRANSVERSION = 1.1, -0.7, -1.3
GENOME_COSTS = GapCosts(gap_open=5.0, gap_extend=0.15, terminal_open=0.0, terminal_extend=0.0)
_BASES = "AGCT"  # purines, then pyrimidines


def genome_scheme(costs: GapCosts) -> CloseScheme:
    matrix = np.zeros((len(_BASES) + 1, len(_BASES) + 1))
    matrix[:-1, :-1] = TRANSVERSION
    matrix[:2, :2] = matrix[2:4, 2:4] = TRANSITION
    np.fill_diagonal(matrix[:-1, :-1], MATCH)
    return CloseScheme(matrix, DNA.code_table(_BASES), costs)
