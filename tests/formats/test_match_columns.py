"""A2M and A3M: against a plain writer, read back by ourselves and by HMMER, and from every command."""

import io
import random
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import profalign
from profalign.cli import commands
from profalign.core.aligned import ReorderedRows
from profalign.core.layout import Layout, Rows
from profalign.formats import placed

EXAMPLE = Path(__file__).parents[2] / "data" / "example.fasta"


def written(alignment, path, **options):
    alignment.write(path, **options)
    return path.read_text().splitlines()[1::2]


def random_alignment(seed):
    rng = random.Random(seed)
    fills = [rng.choice([0.1, 0.5, 0.9]) for _ in range(40)]
    rows = ["".join(rng.choice("ACDKlmw") if rng.random() < fill else "-" for fill in fills) for _ in range(12)]
    apart = [{"row": row, "start": (start := rng.randint(1, 9)), "end": start + 4} for row in (0, 3, 4, 11)]
    alignment = profalign.Alignment([f"s{row} x" for row in range(12)], rows, {"no_homolog": apart * (seed % 2)})
    alignment.weights = np.array([rng.randint(1, 4) for _ in rows], float)
    return alignment


def slow_a3m(alignment, rule):
    rows, apart = alignment.rows, set()
    for entry in alignment.report["no_homolog"]:
        columns = [column for column, letter in enumerate(rows[entry["row"]]) if letter != "-"]
        if entry["row"] or rule != "first":
            apart |= {(entry["row"], column) for column in columns[entry["start"] - 1 : entry["end"]]}
    texts = [""] * len(rows)
    for column, letters in enumerate(zip(*rows)):
        filling = [row for row, letter in enumerate(letters) if letter != "-" and (row, column) not in apart]
        is_match = 0 in filling if rule == "first" else 2 * alignment.weights[filling].sum() >= alignment.weights.sum()
        for row, letter in enumerate(letters):
            is_own = is_match and row in filling
            texts[row] += letter.upper() if is_own else letter.lower().strip("-") + "-" * bool(is_match)
    return texts


@pytest.mark.parametrize("rule", ["half", "first"])
@pytest.mark.parametrize("seed", range(6))
def test_rows_of_any_kind_are_written_as_the_plain_writer_does(seed, rule, tmp_path, monkeypatch):
    monkeypatch.setattr(placed, "BLOCK_CELLS", 100)
    monkeypatch.setattr(Rows, "__iter__", None)  # lazy rows are not spelt out
    alignment = random_alignment(seed)
    rows, expected = alignment.rows, slow_a3m(alignment, rule)

    def lazy(texts):
        return Rows(Layout.from_rows(texts, keep_empty=True), [text.replace("-", "") for text in texts])

    for alignment.rows in (rows, lazy(rows), ReorderedRows(lazy(rows[::-1]), list(range(11, -1, -1)))):
        assert written(alignment, tmp_path / "out.a3m", match_columns=rule) == expected
        a2m = written(alignment, tmp_path / "out.a2m", match_columns=rule)
        assert [row.replace(".", "") for row in a2m] == expected
        assert all(re.fullmatch("[A-Z-]+|[a-z.]+", "".join(column)) for column in zip(*a2m, strict=True))
        if not alignment.report["no_homolog"]:
            assert [row.upper().replace(".", "-") for row in a2m] == [row.upper() for row in rows]


@pytest.mark.parametrize("name", ["out.a2m", "out.a3m", "out.a3m.gz", "a2m", "a3m"])
@pytest.mark.parametrize("seed", range(4))
def test_a_file_is_read_back_to_the_same_match_columns(seed, name, tmp_path):
    alignment = random_alignment(seed)
    alignment.write(tmp_path / name, None if "." in name else name, match_columns="first")
    again = profalign.read(tmp_path / name)
    assert again.names == alignment.names and not again.report
    assert again.match_columns == [column for column, letter in enumerate(again.rows[0], 1) if letter != "-"]
    assert written(again, tmp_path / "again.a3m") == slow_a3m(alignment, "first")


def test_case_gives_match_columns_only_where_it_is_by_column(tmp_path):
    assert profalign.read(io.StringIO(">a\nACgT\n>b\nAcGT\n")).match_columns is None
    assert profalign.read(io.StringIO(">a\nAC-T\n>b\nACGT\n")).match_columns is None
    (tmp_path / "in.a2m").write_text(">a\nACGT\n>b\nA--T\n>c\nA--T\n")
    assert profalign.read(tmp_path / "in.a2m").match_columns == [1, 2, 3, 4]


def test_copies_share_their_weight(tmp_path):
    others = ["MKVLHEWGICYRTSDNAQ", "MRVLHDWGLCYKTSENAQ", "MKILHEFGICFRSSDNGQ", "MKALYEWGVCYRTADNAE"]
    family = ["MKVLHEWPPPPPGICYRTSDNAQ"] * 9 + others
    assert "ppppp" in written(profalign.align(family), tmp_path / "out.a3m")[0]
    assert "PPPPP" in written(profalign.align(family, weights="none"), tmp_path / "out.a3m")[0]


def test_tiles_get_match_columns_and_odd_letters_a_warning(tmp_path):
    tiles = profalign.Alignment(list("abc"), ["MK*---", "---O--", "----?w"])
    assert written(tiles, tmp_path / "out.a3m") == ["MKX---", "---X--", "----XW"]
    assert len(tiles.report["warnings"]) == 1


@pytest.mark.parametrize(
    ("rows", "rule", "message"),
    [(["MKV", "MK"], "half", "one length"), (["--", "MK"], "first", "no letters"), (["M", "M"], "all", "not one of")],
)
def test_what_cannot_be_written_leaves_no_file(rows, rule, message, tmp_path):
    with pytest.raises(profalign.InputError, match=message):
        profalign.Alignment(["a", "b"], rows).write(tmp_path / "out.a3m", match_columns=rule)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("is_packed", [False, True])
def test_stockholm_marks_letters_without_a_homolog_if_they_are_packed(is_packed, tmp_path):
    report = {"no_homolog": [{"row": 1, "start": 2, "end": 3}], "packed": is_packed}
    profalign.Alignment(["a", "b"], ["mkvlw", "MK-LW"], report).write(tmp_path / "out.sto")
    assert profalign.read(tmp_path / "out.sto").rows == (["MKVLW", "Mk-lW"] if is_packed else ["mkvlw", "MK-LW"])


@pytest.mark.parametrize("line", ["align new", "merge old other", "refine old", "add old new", "exact new"])
def test_every_command_writes_them(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old").write_text(">a\nMKVLHEW---GICY\n>b\nMRVLHDWDPAGICY\n")
    Path("other").write_text(">c\nMKVLHEWDPAGICY\n")
    Path("new").write_text(">d\nMKVLHEWGICY\n>e\nMKVLHEWDPAGICY\n")
    commands.main([*line.split(), "-o", "out.a3m", "--match-columns", "first", "-t", "1"], standalone_mode=False)
    assert [row.count("dpa") for row in Path("out.a3m").read_text().split()[1:4:2]] == [0, 1]
    commands.main([*line.split(), "-o", "out", "--format", "a2m", "-t", "1"], standalone_mode=False)
    assert Path("out").read_text().split()[1] == "MKVLHEW---GICY"
    with pytest.raises(profalign.InputError, match="is for A2M and A3M"):
        commands.main([*line.split(), "--match-columns", "first"], standalone_mode=False)


def test_a_folder_is_written_in_them(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "one.fa").write_text(">d\nMKVLHEWGICY\n>e\nMKVLHEWDPAGICY\n")
    profalign.align_folder(tmp_path / "in", tmp_path / "out", format="a3m", match_columns="first")
    assert (tmp_path / "out" / "one.a3m").read_text() == ">d\nMKVLHEWGICY\n>e\nMKVLHEWdpaGICY\n"


@pytest.mark.skipif(not shutil.which("hmmbuild"), reason="needs HMMER")
@pytest.mark.parametrize("name", ["out.a2m", "out.a3m"])
def test_hmmbuild_finds_the_same_match_columns(name, tmp_path):
    profalign.align(EXAMPLE, mode="fast", lazy_rows=True, order="tree", threads=1).write(tmp_path / name)
    command = ["hmmbuild", "--cpu", "0", "--informat", "a2m", "--hand", tmp_path / "out.hmm", tmp_path / name]
    subprocess.run(command, check=True, capture_output=True)
    length = re.search(r"LENG +(\d+)", (tmp_path / "out.hmm").read_text())[1]
    assert int(length) == len(profalign.read(tmp_path / name).match_columns)


@pytest.mark.parametrize("name", ["out.a2m", "out.a3m"])
@pytest.mark.parametrize("letters", ["ACGT", "ACDEFGHIKLMNPQRSTVWY"])
def test_short_and_sparse_rows_are_not_taken_for_text(name, letters, tmp_path):
    rng = random.Random(0)
    for _ in range(150):
        width, fills = rng.randint(1, 30), [0.95, *(rng.random() for _ in range(rng.randint(0, 20)))]
        rows = ["".join(rng.choice(letters) if rng.random() < fill else "-" for _ in range(width)) for fill in fills]
        rows[0] = letters[0] + rows[0][1:]
        profalign.Alignment([f"s{row}" for row in range(len(rows))], rows).write(tmp_path / name)
        again = profalign.read(tmp_path / name)
        assert [row.upper().replace("-", "") for row in again.rows] == [row.replace("-", "") for row in rows]
        assert not any("text" in warning for warning in again.report.get("warnings", ()))
