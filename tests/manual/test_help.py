"""Each command's help: its groups, its examples, and the defaults that it states."""

import inspect
import io
import json
import re
from pathlib import Path

import click
import pytest
from nucleotides.transcripts import Genes

import profalign
from profalign.cli import commands
from profalign.core.modes import MODES
from profalign.core.options import Running, Scoring
from profalign.core.runner import usable_cores

CONTEXT = click.Context(commands, **commands.context_settings)
CALLS = {name: name for name in ("align", "merge", "refine", "add", "score")} | {"exact": "solve"}
NAMES = [*CALLS, "view"]
ROWS = ["MKVLHEW---GICYRT", "MRVLHDWDPAGICYKT", "MKILHEW--AGLCYRS"]


def options_of(name):
    return [option for option in commands.get_command(CONTEXT, name).params if isinstance(option, click.Option)]


def help_of(name):
    command = commands.get_command(CONTEXT, name)
    return command.get_help(click.Context(command, CONTEXT, name))


def run(line):
    commands.main(line.split(), standalone_mode=False)


def report_of(line):
    run(f"{line} -o out --report report.json -q")
    return json.loads(Path("report.json").read_text())


def used(line, name):
    return report_of(line)["parameters"].get(name)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    families = dict.fromkeys(("family", "aligned", "reference", "few", "first"), ROWS)
    families |= {"second": ROWS[:2], "new": ROWS[:1], "genes": Genes(4, table=2).sequences}
    for name, rows in families.items():
        profalign.Alignment([f"s{row}" for row in range(len(rows))], rows).write(f"{name}.fasta")


@pytest.mark.parametrize("name", NAMES)
def test_the_everyday_flags_come_first_and_every_flag_once(name):
    text = help_of(name)
    titles = re.findall(r"(?m)^(\S.*):$", text)
    assert titles[0] == "Everyday" and titles[-1] == "Examples" and len(titles) > 2
    listed = re.findall(r"(?m)^  (?:-\w, )?(--[a-z-]+)", text.partition("Everyday:")[2])
    assert sorted(listed) == sorted(["--help", *(option.opts[-1] for option in options_of(name))])


@pytest.mark.parametrize("name", NAMES)
def test_it_ends_with_three_examples_that_run(name, capsys):
    lines = re.findall(r"(?m)^  profalign (.*)", help_of(name).partition("\nExamples:\n")[2])
    assert len(lines) == 3
    for line in lines:
        if "--image" in line:
            pytest.importorskip("matplotlib")
        run(line)
        outputs = re.findall(r"(?:-o|--html|--image|--report) (\S+)", line)
        assert all(Path(path).stat().st_size for path in outputs) and (outputs or capsys.readouterr().out)


@pytest.mark.parametrize("name", CALLS)
def test_a_default_value_is_the_librarys(name):
    signature = inspect.signature(getattr(profalign, CALLS[name]))
    real = vars(Scoring()) | vars(Running()) | {key: value.default for key, value in signature.parameters.items()}
    for option in options_of(name):
        if option.show_default:
            assert f"[default: {real[option.name]}]" in option.get_help_record(CONTEXT)[1]
        elif "on by default" in option.help:
            assert option.default is real[option.name] is True


def standard_output(help, capsys):
    run("align family.fasta -q")
    return "standard output" in help and capsys.readouterr().out.startswith(">s0\n")


def format_by_extension(help, capsys):
    run("align family.fasta -q -o out.sto")
    run("align family.fasta -q -o out.txt")
    starts = [Path(name).read_text()[:3] for name in ("out.sto", "out.txt")]
    return "extension, or else FASTA" in help and starts == ["# S", ">s0"]


def polishing_modes(help, capsys):
    stated = set(re.findall(r"\w+", help.partition("by default")[2])) & set(MODES)
    modes = set(MODES) - {"plm"}  # which needs a download
    real = {mode for mode in modes if report_of(f"align family.fasta --mode {mode}")["blocks"]}
    return stated == real | ({"plm"} if MODES["plm"].polishes else set())


def match_columns_by_half(help, capsys):
    texts = []
    for flag in ("", "--match-columns half", "--match-columns first"):
        run(f"refine aligned.fasta -q --rounds 0 --no-polish --weights none --format a3m {flag}")
        texts.append(capsys.readouterr().out)
    return "default those that half" in help and texts[0] == texts[1] != texts[2]


def colour_for_a_terminal(help, capsys):
    from profalign.view.terminal import wants_colour

    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    with pytest.MonkeyPatch.context() as patch:
        for name in ("NO_COLOR", "FORCE_COLOR"):
            patch.delenv(name, raising=False)
        patch.setenv("TERM", "xterm")
        found = [wants_colour(terminal), wants_colour(io.StringIO())]
        patch.setenv("NO_COLOR", "1")
        return "on for a terminal, unless NO_COLOR" in help and [*found, wants_colour(terminal)] == [True, False, False]


def says(words, name, values):
    """The help has these words, and each command line's report has its value of the parameter."""
    return lambda help, _: words in help and {line: used(line, name) for line in values} == values


def by_mode(read):
    """The fast and the accurate mode differ in what `read` takes from their reports."""
    lines = [f"align family.fasta --mode {mode}" for mode in ("fast", "accurate")]
    return lambda help, _: "the mode" in help and len({read(report_of(line)) for line in lines}) == 2


ALIGN, GENES = "align family.fasta", "align genes.fasta"
# By flag, a check of what its help says about its default in words.
CHECKS = {
    "output": standard_output,
    "format": format_by_extension,
    "polish": polishing_modes,
    "match_columns": match_columns_by_half,
    "color": colour_for_a_terminal,
    "threads": says("all the cores", "threads", {ALIGN: usable_cores()}),
    "weights": says("tree, except for genomes", "weights", {ALIGN: "tree", f"{GENES} --objective genome": "none"}),
    "alphabet": says("detected", "alphabet", {ALIGN: "protein", GENES: "dna"}),
    "relatedness": says("detected", "relatedness", {ALIGN: "remote", GENES: "close"}),
    "genetic_code": says("detected", "genetic_code", {f"{GENES} --codon": 2}),
    "algorithm": says(
        "iddp, or astar", "algorithm", {"exact few.fasta": "iddp", "exact few.fasta --weight 2": "astar"}
    ),
    "objective": by_mode(lambda report: report["parameters"]["objective"]),
    "clades": by_mode(lambda report: report["parameters"].get("clades")),
    "rounds": by_mode(lambda report: report["rounds"]),
}
IN_WORDS = {
    option.name: option.help
    for name in NAMES
    for option in options_of(name)
    if "default" in option.help.lower() and "on by default" not in option.help
}


@pytest.mark.parametrize("flag", IN_WORDS)
def test_a_default_in_words_is_the_real_one(flag, capsys):
    assert flag in CHECKS, "its help states a default, so it needs a check here"
    assert CHECKS[flag](IN_WORDS[flag], capsys)
