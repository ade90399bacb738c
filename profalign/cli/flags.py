"""The flags that commands share."""

from collections.abc import Callable
from typing import Any

import click

from profalign.cli import tree_programs
from profalign.core import options
from profalign.formats import FORMATS

Decorator = Callable[[Any], Any]


def _together(*flags: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def choice(name: str, choices: tuple[str, ...], help: str, default: str | None = None) -> Decorator:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(name, type=kind, default=default, show_default=default is not None, help=help)


def _cost(name: str, help: str) -> Decorator:
    return click.option(name, type=float, metavar="COST", help=help)


scoring = _together(
    choice("--mode", tuple(options.MODES), "How much time to spend on accuracy; auto decides by size.", "auto"),
    choice("--objective", options.OBJECTIVES, "The score to maximise; by default the mode decides."),
    click.option("--matrix", metavar="NAME|FILE", help="Score by this matrix alone (NCBI text format)."),
    _cost("--gap-open", "Penalty for each gap, in the matrix's units, or without one in nats."),
    _cost("--gap-extend", "Penalty for each letter of a gap."),
    _cost("--terminal-open", "The opening penalty at either end."),
    _cost("--terminal-extend", "The extension penalty at either end."),
    choice("--weights", options.WEIGHTS, "Sequence weights; by default from the tree, except for genomes."),
    click.option("--model", metavar="FILE", help="A context model in place of the built-in one."),
    click.option(
        "--plm-model", metavar="NAME|DIR", help="For --mode plm: a name on the Hugging Face hub, or a folder."
    ),
    click.option("--plm-head", metavar="FILE", help="For --mode plm: a head in place of the built-in one."),
    click.option("--clades", type=int, metavar="N", help="For posteriors; by default the mode decides."),
    choice("--relatedness", options.RELATEDNESS, "Score for close relatives, or with the model; by default detected."),
    click.option("--bands/--no-bands", default=None, help="Search only a band, for long, similar sequences."),
    choice("--alphabet", options.ALPHABETS, "The kind of sequence; by default detected."),
    click.option("--codon", is_flag=True, help="Align coding DNA by its translation."),
    click.option("--genetic-code", type=int, metavar="N", help="NCBI's table, for --codon; by default detected."),
)

running = _together(
    click.option("-o", "--output", default="-", metavar="FILE", help="Where to write; by default standard output."),
    click.option("--report", metavar="FILE", help="Write the score, proofs and parameters as JSON."),
    click.option("-t", "--threads", type=int, metavar="N", help="By default, all the cores that it may use."),
    click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
)

writing = _together(
    choice("--format", FORMATS, "The output's format; by default from its extension, or else FASTA."),
    click.option("--html", metavar="FILE", help="Also write a page that shows the alignment."),
    click.option("--confidence", is_flag=True, default=None, help="Compute confidence even where it takes extra time."),
    click.option("--trim", type=float, metavar="THRESHOLD", help="Drop columns whose confidence is lower (0 to 1)."),
    click.option("--mask", type=float, metavar="P", help="Write letters of lower confidence as N or X (0 to 1)."),
    choice(
        "--match-columns",
        options.MATCH_RULES,
        "For A2M and A3M: the first row's, or by default those that half of the weight fills.",
    ),
    tree_programs.order,
    tree_programs.safe_names,
    tree_programs.distances,
)

common = _together(running, writing, scoring)
method = choice("--method", options.METHODS, "How gaps are counted; only exact gives proofs.", "exact")
space = choice("--space", options.SPACES, "Memory for a merge; auto turns linear for long ones.", "auto")
seed = click.option(
    "--seed",
    type=int,
    default=0,
    show_default=True,
    metavar="N",
    help="For refinement and for replicates.",
)
adjust_direction = click.option("--adjust-direction", is_flag=True, help="Turn reverse-complemented DNA.")
