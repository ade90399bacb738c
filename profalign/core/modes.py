"""A mode is one record of budgets. Work is counted in cells of a merge's table, never in seconds."""

import math
from typing import NamedTuple


class Mode(NamedTuple):
    name: str
    longest_for_posteriors: float  # letters; the memory of posteriors grows with the length to the power 1.5
    most_clades: int  # sequences that are each a clade
    posterior_cells: float
    relinked_clades: int = 1000  # at the top of a large remote family's tree; 3,000 gain no more on Balifam
    second_pass_rows: int = 0  # with more rows a second pass doubles the time of posteriors and gains nothing
    folds_rna: bool = False
    adds_histories: bool = False  # to the posteriors between clades of nucleotides
    embeds: bool = False  # whether the language model reads the family
    evidence_rows_in_add: float = 200  # past this, the given rows already say what posteriors or histories would
    refinement: float = 0.0  # the most work on splits
    close_refinement: float = math.inf  # as a share of the cost of aligning, since close relatives gain little
    sure_posteriors: float = math.inf  # a family whose posteriors are surer than this is not refined
    polishes: bool = False
    history_rows: int = 300  # with more, a family gets histories only if much of it has no homolog
    close_rows: int = 100  # the same for a close family, where plain scores are about as good and far quicker
    chains: int = 0  # of sampled histories, at most; with none, only the likeliest history is used
    sweeps: int = 8  # of each chain
    doubt_for_a_chain: float = 0.008  # one is run for each such share of the pairs on which two histories disagree
    swept_letters: float = 0.0  # in all the chains' sweeps


FAST = Mode("fast", longest_for_posteriors=-1, most_clades=16, posterior_cells=3e8, relinked_clades=200)
AUTO = Mode(
    "auto",
    longest_for_posteriors=5000,
    most_clades=40,
    posterior_cells=3e8,
    refinement=1.5e7,
    close_refinement=0.5,
    sure_posteriors=0.6,  # nine tenths of what splits gain on SABmark and OXBench is in less sure families
    close_rows=300,
    history_rows=500,
    chains=3,
    swept_letters=2e6,
)
ACCURATE = Mode(
    "accurate",
    longest_for_posteriors=math.inf,
    most_clades=150,
    posterior_cells=5e9,
    second_pass_rows=60,
    folds_rna=True,
    adds_histories=True,
    evidence_rows_in_add=math.inf,
    refinement=1e8,
    polishes=True,
    close_rows=2000,
    history_rows=2000,
    chains=8,
    sweeps=12,
    doubt_for_a_chain=0.002,
    swept_letters=2e7,
)
PLM = ACCURATE._replace(
    name="plm", most_clades=80, posterior_cells=4.5e8, second_pass_rows=0, folds_rna=False, embeds=True
)
MODES = {mode.name: mode for mode in (AUTO, FAST, ACCURATE, PLM)}
