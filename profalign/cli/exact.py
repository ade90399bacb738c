"""`profalign exact`."""

from typing import Any

import click

from profalign.api.solve import ALGORITHMS, GAP_MODELS, HEURISTICS, solve
from profalign.cli import flags, running
from profalign.cli.help import Grouped

EXAMPLES = {
    "Find the optimum and its proof": "few.fasta -o best.fasta --report proof.json",
    "Stop at a limit, with the best so far": "few.fasta --time-limit 60 --memory 4G -o best.fasta",
    "Score by a matrix, with equal weights": "few.fasta --matrix BLOSUM62 --gap-open 11 --gap-extend 1 --weights none",
}


@click.command(cls=Grouped, examples=EXAMPLES, everyday=("time_limit", "memory"))
@click.argument("sequences", metavar="IN")
@flags.common
@flags.choice("--algorithm", ALGORITHMS, "By default iddp, or astar with --weight. The last two take linear gaps only.")
@flags.choice("--gaps", GAP_MODELS, "How gap openings are counted.", "exact")
@flags.choice("--heuristic", HEURISTICS, "The bound that guides the search; it changes only the time.", "auto")
@click.option("--memory", default="2G", show_default=True, metavar="SIZE", help="For the search and its tables.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Then write the best alignment found.")
@click.option("--weight", type=float, metavar="W", help="Weighted A*: faster above 1, but approximate.")
@click.option("--face-bound", type=float, metavar="E", help="Keep each pair within E of its best score; approximate.")
def exact(sequences: str, **given: Any) -> None:
    """Find the optimal alignment of up to 10 sequences.

    The time grows steeply with their number, length and distance. At a limit, the output is the best alignment found,
    and the report gives a bound on the optimum.
    """
    running.run(solve, [sequences], given)
