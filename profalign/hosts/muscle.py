"""`profalign-muscle`: the command lines of MUSCLE 5 and MUSCLE 3. docs/workflows.md lists the flags."""

import sys
from typing import Any, NoReturn

import click

import profalign
from profalign.api.alignment import Alignment
from profalign.cli.process import run_command
from profalign.cli.progress import display
from profalign.cli.summary import summary
from profalign.cli.warning import Warner
from profalign.core.errors import InputError
from profalign.core.version import __version__
from profalign.formats.files.output import check_destination
from profalign.formats.writing import write_lines
from profalign.hosts import answering

MUSCLE_VERSIONS = "muscle 5.2.0 and MUSCLE v3.8.31"  # hosts look for one or the other in the help
QUICK_ITERATIONS = 2  # MUSCLE 3's first two are progressive, and its manual advises them for large families
IDLE_SWITCHES = "-diags -diags1 -diags2 -sv -sp -spn -le -anchors -noanchors -brenner -dimer -core -nocore -verbose"
IDLE_VALUES = """
    -gapopen -gapextend -center -matrix -hydro -hydrofactor -objscore -weight1 -weight2 -distance1 -distance2
    -cluster1 -cluster2 -root1 -root2 -sueff -maxhours -maxmb -maxtrees -smoothwindow -smoothscoreceil -anchorspacing
    -minbestcolscore -minsmoothscore -diaglength -diagmargin -diagbreak -consiters -refineiters -perm
"""
REFUSED = {
    "-stratified -diversified -replicates -resample -disperse -maxcc -efa_explode -fa2efa -efastats": "it makes one "
    "alignment and no ensemble; `profalign align --confidence` rates its columns",
    "-msf -msfout -html -htmlout": "it writes FASTA, Clustal and PHYLIP",
    "-spscore -scorefile": "see `profalign score`",
}
FORMAT_FLAGS = {"fasta": "-fasta", "clustal": "-clw -clwstrict", "phylip": "-phyi -phys"}
HELP = f"""Align with profalign {__version__}, given MUSCLE's flags.

\b
This is not MUSCLE. It takes the command lines of
{MUSCLE_VERSIONS}.

Flags that tune MUSCLE's own scoring or computation, such as -gapopen and -diags, are accepted too; one note says that
they have no effect.
"""


def _file(flags: str, name: str, help: str, multiple: bool = False) -> answering.Decorator:
    return click.option(*flags.split(), name, metavar="FILE", multiple=multiple, help=help)


OPTIONS = [
    _file("-align --align", "align", "Align in mode accurate."),
    _file("-super5 --super5", "super5", "Align in mode auto."),
    _file("-in", "source", "Align in mode auto; by default standard input."),
    click.option("-refine", is_flag=True, help="Refine the alignment of -in."),
    click.option("-profile", is_flag=True, help="Merge the alignments of -in1 and -in2."),
    _file("-in1", "in1", "The alignment whose rows come first."),
    _file("-in2", "in2", "The other alignment."),
    _file("-output --output -out", "out", "FASTA, whatever the extension; by default standard output."),
    *(
        click.option(*flags.split(), "format", flag_value=format, default=None, help=f"Write {format}.")
        for format, flags in FORMAT_FLAGS.items()
    ),
    *(
        _file(flags.replace(" ", "out ") + "out", format, f"Write {format} here.", multiple=True)
        for format, flags in FORMAT_FLAGS.items()
    ),
    click.option("-threads", "--threads", type=click.IntRange(1), metavar="N", help="By default 1 with -in."),
    click.option("-maxiters", type=click.IntRange(1), metavar="N", help="1 or 2 selects mode fast."),
    click.option("-perturb", type=click.IntRange(0), default=0, metavar="N", help="The seed of refinement."),
    click.option("-seqtype", type=click.Choice(["protein", "nucleo", "dna", "rna", "auto"]), help="Of the sequences."),
    click.option("-amino", "--amino", is_flag=True, help="Take the sequences as protein."),
    click.option("-nt", "--nt", is_flag=True, help="Take the sequences as nucleotides."),
    click.option("-group", is_flag=True, help="Rows in the order of the guide tree."),
    click.option("-stable", is_flag=True, expose_value=False, help="Rows in input order, as by default."),
    _file("-usetree -usetree_nowarn -guidetreein", "tree", "The guide tree, in Newick."),
    _file("-tree1 -tree2 -guidetreeout", "trees", "Write the guide tree.", multiple=True),
    _file("-log", "log", "Write the closing line here too."),
    _file("-loga", "appended_log", "Append the closing line here."),
    click.option("-quiet", "--quiet", is_flag=True, help="Print only warnings and errors."),
    *answering.ignored_flags(IDLE_SWITCHES, IDLE_VALUES),
    *answering.refused_flags(REFUSED),
]


@click.command(help=HELP, context_settings={"help_option_names": ["-h", "-help", "--help"]})
@click.version_option(
    __version__,
    "-version",
    "--version",
    message=f"profalign-muscle, version %(version)s, with the command lines of {MUSCLE_VERSIONS}",
)
@answering.with_options(OPTIONS)
def muscle(quiet: bool, **flags: Any) -> None:
    outputs = [(path, format) for format in FORMAT_FLAGS for path in flags[format]]
    if flags["out"] or not outputs:
        outputs.append((flags["out"] or "-", flags["format"] or "fasta"))
    for path in filter(None, [*dict(outputs), *flags["trees"], flags["log"], flags["appended_log"]]):
        check_destination(path)
    warner = Warner()
    options = {"confidence": False, "alphabet": _alphabet(flags), "on_warning": warner.early}
    with display(quiet) as progress:
        result = _run(flags, options | {"progress": progress})
    for path, format in outputs:
        answering.write(result, path, format)
    for path in flags["trees"]:
        write_lines([f"{result.tree}\n"], path)
    line = f"profalign: {summary(result.report)}\n"
    if flags["log"]:
        write_lines([line], flags["log"])
    if flags["appended_log"]:
        with open(flags["appended_log"], "a") as log:
            log.write(line)
    answering.conclude(result.report, warner, quiet)


def _alphabet(flags: dict[str, Any]) -> str | None:
    if flags["amino"] or flags["nt"]:
        return "protein" if flags["amino"] else "dna"
    return {"nucleo": "dna", "auto": None}.get(flags["seqtype"], flags["seqtype"])


def _run(flags: dict[str, Any], options: dict[str, Any]) -> Alignment:
    sources = [flags[name] for name in ("align", "super5", "source", "in1") if flags[name]]
    if len(sources) > 1:
        raise InputError("give only one of -align, -super5, -in and -in1")
    if not (flags["profile"] == bool(flags["in1"]) == bool(flags["in2"])):
        raise InputError("-profile, -in1 and -in2 go together")
    if not sources and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("give the sequences with -align, -super5 or -in; -help lists the flags")
    source = next(iter(sources), "-")
    # MUSCLE 5 takes every core. MUSCLE 3 takes one, and its callers run several at once.
    options["threads"] = flags["threads"] or (None if flags["align"] or flags["super5"] else 1)
    options["order"] = "tree" if flags["group"] else "input"
    if flags["tree"] and (flags["profile"] or flags["refine"]):
        answering.note_idle("-usetree")
    if flags["profile"]:
        if flags["trees"]:
            raise InputError("-profile merges along no tree, so there is none to write")
        return profalign.merge(source, flags["in2"], **options)
    if flags["refine"]:
        return profalign.refine(source, seed=flags["perturb"], **options)
    is_quick = flags["maxiters"] is not None and flags["maxiters"] <= QUICK_ITERATIONS
    mode = "accurate" if flags["align"] else "fast" if is_quick else "auto"
    own = {"tree": flags["tree"], "seed": flags["perturb"], "newick": bool(flags["trees"])}
    return profalign.align(source, mode=mode, **own, **options)


def main() -> NoReturn:
    run_command(_parse_and_run)


def _parse_and_run() -> object:
    _refuse_unknown_flags(sys.argv[1:])
    return muscle.main(sys.argv[1:], "profalign-muscle", standalone_mode=False)


def _refuse_unknown_flags(words: list[str]) -> None:
    """Click would read an unknown `-word` as a cluster of letters, of which `h` asks for the help."""
    options = muscle.get_params(click.Context(muscle, **muscle.context_settings))
    takes_value = {flag: not getattr(option, "is_flag", False) for option in options for flag in option.opts}
    pending = iter(words)
    for word in pending:
        if word.startswith("-") and word.partition("=")[0] not in takes_value:
            raise InputError(f"{word} is not a flag of {MUSCLE_VERSIONS} that is known here; -help lists the main ones")
        if takes_value.get(word):
            next(pending, None)
