"""docs/commands.md names every command, flag, choice and report key, and none that does not exist."""

import random
import re
from collections import defaultdict
from pathlib import Path

import click
import pytest

import profalign
from profalign.cli import commands

ROOT = Path(__file__).parents[2]
OPENING, FLAGS, REPORT = re.split(r"(?m)^## (?:Flags|The report)$", (ROOT / "docs" / "commands.md").read_text())
CONTEXT = click.Context(commands)
PEPTIDES = ["MKVLHEWDPAGICY", "MKVLHEWGICY", "MRVLHDWDPAGICY"]
ROWS = ["MKVLHEW---GICY", "MRVLHDWDPAGICY"]


def table_rows(text):
    """The words in code in each row's first cell, and in the whole row."""
    rows = [line for line in text.splitlines() if line.startswith("| `")]
    return [(in_code(row.split(" | ")[0]), in_code(row)) for row in rows]


def in_code(text):
    return [code.split()[0] for code in re.findall(r"`([^`]+)`", text)]


def documented_flags():
    """By command and flag, the words in code of its row."""
    found = defaultdict(dict)
    for section in FLAGS.split("\n### ")[1:]:
        for command in in_code(section.splitlines()[0]):
            found[command] |= {flag: words for flags, words in table_rows(section) for flag in flags}
    return found


def test_the_commands_are_listed():
    assert {names[0] for names, _ in table_rows(OPENING)} == set(commands.list_commands(CONTEXT))


@pytest.mark.parametrize("name", commands.list_commands(CONTEXT))
def test_the_flags_and_their_choices_are_listed(name):
    documented = documented_flags()[name]
    options = [option for option in commands.get_command(CONTEXT, name).params if isinstance(option, click.Option)]
    assert set(documented) == {flag for option in options for flag in option.opts + option.secondary_opts}
    for option in options:
        assert set(getattr(option.type, "choices", ())) <= set(documented[option.opts[0]]), option.name


def reports(folder):
    rng = random.Random(1)
    genome, gene, stranger = ("".join(rng.choices("ACGT", k=length)) for length in (6000, 300, 300))
    relatives = [gene[:place] + "N" + gene[place + 1 :] for place in (50, 100, 150, 200)]
    output = {"trim": 0.1, "mask": 0.1, "order": "tree", "safe_names": True}
    yield profalign.align(PEPTIDES, checkpoint=folder / "checkpoint", **output).report
    yield profalign.align(["ATGAAAGTTCTG", "ATGAAACTG"], codon=True, adjust_direction=True).report
    yield profalign.align([*relatives, stranger], replicates=2).report
    yield profalign.align([*relatives[:2], gene + stranger, "N" + stranger[1:], stranger[:-1] + "N"]).report
    yield profalign.align([genome, genome[:-9], genome[9:], genome[3000:] + genome[:3000]]).report
    yield profalign.align([*PEPTIDES, ""]).report
    yield profalign.refine(ROWS).report
    yield profalign.add(ROWS, PEPTIDES[:1], keep_length=True).report
    yield profalign.merge(ROWS, PEPTIDES[:1], method="optimistic").report
    yield profalign.solve(PEPTIDES, gaps="quasi-natural", matrix="BLOSUM62").report
    yield profalign.score(ROWS, reference=ROWS)
    (folder / "family.fasta").write_text(">a\nMKVLA\n>b\nMKLA\n")
    yield profalign.align_folder(folder, folder / "aligned")


def test_the_keys_of_the_reports_are_listed(tmp_path):
    documented = {key for keys, _ in table_rows(REPORT) for key in keys}
    assert documented == {key for report in reports(tmp_path) for key in report}
