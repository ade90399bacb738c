"""Files that have been through a word processor, a PDF or a spreadsheet."""

import io
import random

import pytest

import profalign
from profalign.core.errors import InputError
from profalign.formats.records import load

PROTEIN, DNA = "ACDEFGHIKLMNPQRSTVWY", "ACGT"


def family(letters, count=6, seed=1, lengths=(70, 200)):
    rng = random.Random(seed)
    return {f"s{k}": "".join(rng.choices(letters, k=rng.randint(*lengths))) for k in range(count)}


def wrapped(width):
    return lambda text: [text[start : start + width] for start in range(0, len(text), width)]


def numbered_blocks(text):
    return [f"{60 * k + 1:9} " + " ".join(wrapped(10)(line)) for k, line in enumerate(wrapped(60)(text))]


LAYOUTS = {"one line": wrapped(999), "wrapped": wrapped(60), "numbered blocks": numbered_blocks}


def fasta(sequences, layout=LAYOUTS["wrapped"], below=None):
    records = ([f">{name}", *layout(text), *(below or {}).get(name, ())] for name, text in sequences.items())
    return "".join(line + "\n" for record in records for line in record)


def read(text):
    records = load(io.StringIO(text))
    return dict(zip(records.names, records.texts)), records.warnings


@pytest.mark.parametrize("letters", [PROTEIN, DNA, DNA.lower()])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("words", ["Mouse sequences", "Birds", "Page 2 of 3", "Group 2: Nagetiere (Mäuse)", "OUTGROUP"])
@pytest.mark.parametrize("record", ["s0", "s5"])
def test_a_subheading_or_footer_is_left_out_and_named(letters, layout, words, record):
    sequences = family(letters)
    text = fasta(sequences, LAYOUTS[layout], {record: ["", words]})
    found, (warning,) = read(text)
    assert found == sequences
    assert f"line {text.splitlines().index(words) + 1}: left out {words!r}" in warning


@pytest.mark.parametrize("letters", [PROTEIN, DNA])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("blank", [[], [""]])
@pytest.mark.parametrize("words", ["PLANTS", "MAMMAL GENES", "fish", "see the table", "Rat", "Sent from my phone"])
def test_no_words_become_letters_without_a_message(letters, layout, blank, words):
    sequences = family(letters)
    text = fasta(sequences, LAYOUTS[layout], {"s3": [*blank, words]})
    try:
        found, (message,) = read(text)
        assert (found == sequences) == ("left out" in message)
    except InputError as error:
        message = str(error)
    assert f"line {text.splitlines().index(words) + 1}" in message


def test_a_page_break_within_a_sequence_is_left_out():
    sequences = family(PROTEIN)
    lines = fasta(sequences).splitlines()
    lines[2:2] = ["", "Page 1 of 2", "\fSupplementary Data", ""]
    assert read("\n".join(lines))[0] == sequences


@pytest.mark.parametrize(
    ("old", "new"),
    [(">s3\n", "\nMus musculus kinase\n"), (">s3\n", ">none\nSequence unavailable\n>s3\n"), ("\n>s3", " Mouse\n>s3")],
)
def test_words_that_may_stand_for_something_are_refused(old, new):
    with pytest.raises(InputError, match=r"line \d+ .* looks like text"):
        read(fasta(family(PROTEIN), LAYOUTS["one line"]).replace(old, new))


def soft_masked(text, rng):
    start = rng.randrange(len(text))
    return text[:start] + text[start : start + 40].lower() + text[start + 40 :]


HONEST_CHANGES = {
    "as it is": lambda text, rng: text,
    "lower case": lambda text, rng: rng.choice([text, text.lower()]),
    "soft-masked": soft_masked,
    "rare letters": lambda text, rng: text[:-3] + rng.choice(["UGX", "NRY", "XB*"]),
}


@pytest.mark.parametrize("letters", [PROTEIN, DNA])
@pytest.mark.parametrize("change", HONEST_CHANGES)
@pytest.mark.parametrize("spacing", ["\n", "\n\n"])
def test_real_sequences_are_never_taken_for_words(letters, change, spacing):
    rng = random.Random(2)
    for seed in range(40):
        sequences = family(letters, rng.randint(1, 20), seed, rng.choice([(5, 30), (30, 130)]))
        sequences = {name: HONEST_CHANGES[change](text, rng) for name, text in sequences.items()}
        layouts = rng.sample([*LAYOUTS.values(), wrapped(80)], rng.randint(1, 2))
        text = "".join(fasta({name: text}, rng.choice(layouts)) for name, text in sequences.items())
        assert read(text.replace("\n", spacing))[0] == sequences, text


def test_a_tag_on_its_own_line_is_sequence():
    sequences = family(PROTEIN)
    found, warnings = read(fasta(sequences, below={"s1": ["", "hhhhhh"]}))
    assert (found["s1"], warnings) == (sequences["s1"] + "hhhhhh", [])


ROWS = {'a, "first"': "MKVLA--GIWQRSTHHDE", "b": "MKILAEEGIW-RSTHHDE"}
PLAIN = fasta(ROWS)
QUOTED = PLAIN.replace('>a, "first"', '">a, ""first"""')
SAME_AS_PLAIN = {
    **{f"breaks {sign!r}": PLAIN.replace("\n", sign) for sign in "\v\x85\u2028\u2029"},
    "manual breaks below headers": PLAIN.replace("\nMK", "\vMK"),
    "page break": PLAIN.replace(">b", "\f>b"),
    **{f"dash {sign!r}": PLAIN.replace("-", sign) for sign in "\u2011\u2013\u2014\u2212\x1e"},
    "two hyphens as one dash": PLAIN.replace("--", "\u2014"),
    **{f"hidden {sign!r}": PLAIN.replace("GI", f"G{sign}I") for sign in "\xad\u200b\x1f"},
    "quoted header": QUOTED,
    "quoted cells": QUOTED.replace(">b", '">b"').replace("MK", '"MK').replace("DE\n", 'DE"\n'),
    "a record in a cell": QUOTED.replace(">b", '">b').rstrip() + '"\n',
    "empty cells": QUOTED.replace("\n", ",,\n"),
    "empty cells, European": QUOTED.replace("\n", ";\n"),
}


@pytest.mark.parametrize("variant", SAME_AS_PLAIN)
def test_marks_of_editors_make_no_difference(variant, tmp_path):
    (tmp_path / "in").write_text(SAME_AS_PLAIN[variant], encoding="utf-8")
    records = load(tmp_path / "in")
    assert (dict(zip(records.names, records.texts)), records.warnings) == (ROWS, [])


def test_a_break_within_a_name_does_not_make_letters():
    assert read(">a\u2028kinase\nMKVLA\n")[0] == {"a\u2028kinase": "MKVLA"}


def test_a_look_alike_letter_is_named():
    with pytest.raises(InputError, match=r"line 2 .* cyrillic capital letter a"):
        read(">a\nMKVL\u0410\n")


@pytest.mark.parametrize("separator", ["\t", ",", ";", "|", " ", ", "])
@pytest.mark.parametrize("header", [None, ("name", "sequence"), ("ID", "SEQ"), ("Probe", "Sequenz"), ("Name", "VH")])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("lengths", [(12, 20), (70, 90)])
def test_two_columns(separator, header, step, lengths):
    sequences = family(PROTEIN, lengths=lengths)
    rows = ([header] if header else []) + list(sequences.items())
    assert read("".join(separator.join(row[::step]) + "\n" for row in rows)) == (sequences, [])


A, B = family(DNA, 2).values()


@pytest.mark.parametrize(
    "text",
    [
        f'"Homo sapiens, 1","{A}"\n"b","{B}"\n',
        f">Homo sapiens, 1\t{A}\n>b\t{B}",
        f"Homo sapiens, 1 {A}\nb {B}",
        f"sep=;\nMy table;\n;\nname;sequence;\nHomo sapiens, 1;{A};\n;;\nname;sequence\nb;{B};\n",
        f'"","length","id","seq"\n"1",80,"Homo sapiens, 1","{A}"\n"2",90,"b","{B}"\n',
    ],
)
def test_untidy_tables(text):
    assert read(text)[0] == {"Homo sapiens, 1": A, "b": B}


def test_a_row_that_may_be_a_heading_is_named():
    found, (warning,) = read(f"Virus,Spike\na,{A}\nb,{B}\n")
    assert list(found) == ["a", "b"] and "line 1" in warning


def test_a_genome_fits_in_a_cell():
    assert read(f'a,"{A * 2000}"\nb,{B}')[0] == {"a": A * 2000, "b": B}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"a,{A},{B}\nb,{A},{B}\n", "columns 2 and 3 both hold sequences"),
        (f"a,{A}%\nb,{A}\nc,{B}\n", "line 1 .* '%' is not"),
        (f"a,{A}\nb,strain 2,{A}\nc,{B}\n", "line 2 .* not in column 2"),
        (f"a,{A}\nb,not sequenced\nc,{B}\n", "line 2 .* is not a sequence"),
        ("name,species\n1,Homo sapiens\n2,Mouse\n", "no sequences found"),
    ],
)
def test_doubtful_tables_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def in_groups(size, width):
    return lambda text: [" ".join(wrapped(size)(line)) for line in wrapped(width)(text)]


@pytest.mark.parametrize("letters", [PROTEIN, DNA])
@pytest.mark.parametrize("layout", [wrapped(10), wrapped(25), in_groups(3, 60), in_groups(1, 30)])
def test_narrow_and_spaced_lines_in_both_cases_are_sequence(letters, layout):
    rng = random.Random(3)
    for seed in range(20):
        sequences = {name: soft_masked(text, rng) for name, text in family(letters, seed=seed).items()}
        assert read(fasta(sequences, layout)) == (sequences, [])


@pytest.mark.parametrize("letters", [PROTEIN, DNA])
@pytest.mark.parametrize("words", ["TP53", "16S", "- 2 -", "p. 3", "www.example.org"])
def test_gene_names_and_page_numbers_are_left_out(letters, words):
    sequences = family(letters)
    found, (warning,) = read(fasta(sequences, below={"s3": [words]}))
    assert found == sequences and f"left out {words!r}" in warning


@pytest.mark.parametrize("words", ["GPCRs", "-----"])
def test_a_line_out_of_place_is_named_even_if_it_is_no_word(words):
    assert f"read {words!r} as letters" in read(fasta(family(PROTEIN), below={"s3": [words]}))[1][0]


def test_a_table_may_stand_in_a_code_fence():
    assert read("```csv\n" + "".join(f"s{k},{row}\n" for k, row in enumerate(ROWS.values())) + "```\n")[0] == {
        f"s{k}": row for k, row in enumerate(ROWS.values())
    }


def test_many_lines_of_text_give_one_warning_and_a_note_each(tmp_path):
    (tmp_path / "pasted").write_text("".join(f">s{k}\n{'ACGTTGCA' * 5}\nSee the next page\n" for k in range(9)))
    report = profalign.align(tmp_path / "pasted").report
    (warning,) = report["warnings"]
    assert "line 3: left out" in warning and "8 more lines: 6, 9, 12, 15, 18 and 3 more" in warning
    assert [f"line {3 * k + 3}: left out" in note for k, note in enumerate(report["input_notes"])] == [True] * 9
