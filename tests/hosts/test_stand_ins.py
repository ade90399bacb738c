"""MAFFT's and MUSCLE's flags and side files, mostly in this process, since a new one costs a second."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from Bio import AlignIO, Phylo

import profalign
from profalign.cli.links import LINKS, links
from profalign.hosts import mafft_flags
from profalign.hosts.mafft import arguments, mafft
from profalign.hosts.mafft_jobs import mode_of
from profalign.hosts.muscle import muscle

FAMILY = {"x one": "MKVLHEWDPAGICYKK", "y|2": "MRAIYDFEPSGLCW", "x3": "MKVLHEWGICYKK", "y_long_name": "MRAIYDFPSGLCW"}
ALIGNED = {"a": "MKVLHEWDPAGICYKK", "b": "MKVLHEW---GICYKK"}
OTHER = {"c": "MRVLHDWDPAGICY-", "d": "-RVLHDWDPAGICYR"}
NEW = {"n1": "MKVLHEWDPFFFFAGICYKK", "n2": "VLHEWDPAGIC", "n3": "XXXXXXXXPAGICY"}


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Gives the rows written to standard output, and what was said."""
    monkeypatch.chdir(tmp_path)
    for name, rows in {"in": FAMILY, "aligned": ALIGNED, "other": OTHER, "new": NEW}.items():
        profalign.Alignment(list(rows), list(rows.values())).write(name)

    def call(line):
        program, *words = line.split()
        command, words = (muscle, words) if program == "muscle" else (mafft, arguments(program, words))
        command.main(words, standalone_mode=False)
        call.out, call.said = capsys.readouterr()
        alignment = profalign.read(io.StringIO(call.out)) if call.out else profalign.Alignment([], [])
        return dict(zip(alignment.names, alignment.rows))

    return call


def letters(rows):
    return {name: row.replace("-", "") for name, row in rows.items()}


def columns(rows):
    return [column for column in zip(*rows) if set(column) != {"-"}]


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        ("mafft --localpair --maxiterate 1000 --ep 0.123 --quiet --thread 1 in", "--ep"),  # PASTA
        ("mafft --retree 2 --maxiterate 0 --op 1.53 --ep 0 --quiet in", "--op --ep"),  # ips
        (
            "linsi --quiet --lop -2 --LOP -6 --leavegappyregion --threadtb 2 in",
            "--lop --LOP --leavegappyregion --threadtb",
        ),
        ("muscle -in in -gapopen -3 -diags -maxiters 2 -quiet", "-gapopen -diags"),
    ],
)
def test_flags_that_tune_the_other_program_get_one_note(call, line, idle):
    assert letters(call(line)) == FAMILY
    assert call.said == f"profalign: note: no effect in profalign: {idle}\n"


@pytest.mark.skipif(not shutil.which("mafft"), reason="needs MAFFT")
def test_every_flag_of_the_real_mafft_is_known():
    script = Path(shutil.which("mafft")).read_text(errors="replace")
    theirs = set(re.findall(r'(?m)^\s*(?:el)?if \[ "\$1" = "(--\w+)" \]', script)) - {
        "--man",
        "--algq",
        "--globalgenafpair",
    }
    ours = {flag for option in mafft.params for flag in option.opts + option.secondary_opts}
    assert len(theirs) > 100 and theirs <= ours


@pytest.mark.parametrize(
    ("line", "mode"),
    [("--globalpair --large", "auto"), ("--large --globalpair", "auto"), ("--retree 1 --genafpair", "accurate")],
)
def test_the_order_of_flags_does_not_choose_the_mode(line, mode):
    assert mode_of(mafft.make_context("mafft", [*line.split(), "in"]).params) == mode


@pytest.mark.parametrize(
    ("line", "pattern"),
    [
        ("mafft --help", r"MAFFT v\d+\.\d+"),
        ("mafft -help", r"MAFFT v\d+\.\d+\w"),
        ("muscle -h", r"muscle\s+\d+\.\d+\.\S+"),
    ],
)
def test_the_help_says_whose_command_line_it_takes(run, line, pattern):
    text = run(*line.split()).stdout
    assert re.search(pattern, text) and "This is not M" in text


@pytest.mark.parametrize("line", ["mafft --addprofile other aligned", "mafft-profile aligned other"])
def test_profiles_are_merged(call, line):
    assert list(call(line).values()) == profalign.merge(ALIGNED, OTHER).rows


@pytest.mark.parametrize("flag", ["--add", "--addfull", "--addlong"])
def test_sequences_are_added(call, flag):
    assert list(call(f"mafft {flag} new aligned").values()) == profalign.add(ALIGNED, NEW).rows
    assert list(call(f"mafft {flag} new --maxambiguous 0.5 aligned")) == ["a", "b", "n1", "n2"]
    assert "left out 'n3'" in call.said


@pytest.mark.parametrize(("source", "loose"), [("in", FAMILY), ("/dev/null", {})])
def test_seeds_are_kept(call, source, loose):
    rows = call(f"mafft --seed aligned --seed other {source}")
    assert letters(rows) == {f"_seed_{name}": text for name, text in letters(ALIGNED | OTHER).items()} | loose
    for seed in (ALIGNED, OTHER):
        assert columns(rows[f"_seed_{name}"] for name in seed) == columns(seed.values())


@pytest.mark.parametrize("flags", ["", "--treeout"])
def test_groups_are_kept_and_rows_stay_in_order(call, flags):
    given = {"c": OTHER["c"], "n2": NEW["n2"]} | ALIGNED | {"d": OTHER["d"]}
    profalign.Alignment(list(given), list(given.values())).write("all")
    Path("table").write_text("3 4  # aligned\n1 5\n")
    rows = call(f"mafft --merge table {flags} all")
    assert list(letters(rows).items()) == list(letters(given).items())
    assert all(columns(rows[name] for name in group) == columns(group.values()) for group in (ALIGNED, OTHER))


def test_the_maps_say_where_each_letter_went(call):
    rows = call("mafft --add new --mapout aligned")
    for record, (name, text) in zip(Path("new.map").read_text().split(">")[1:], NEW.items(), strict=True):
        header, _, *lines = record.splitlines()
        entries = [line.split(", ") for line in lines]
        assert header == name and [(letter, int(at)) for letter, at, _ in entries] == list(zip(text, range(1, 99)))
        kept = {int(column): letter for letter, _, column in entries if column != "-"}
        assert "".join(kept.get(column, "-") for column in range(1, 17)) == rows[name]
    call("mafft --add new --compactmapout --reorder aligned")
    assert Path("new.map").read_text().splitlines()[1:3] == [">n1", "10F - 13F > 9v10"]


def clades(path):
    return {
        frozenset(leaf.name for leaf in clade.get_terminals()) for clade in Phylo.read(path, "newick").find_clades()
    }


@pytest.mark.parametrize(
    "tree", ["1 2 0.1 0.1\n3 4 0.1 0.1\n1 3 0.2 0.2\n", "((1_x,2_y),(3,4));", "((x,y|2),(x3,y_long_name));"]
)
def test_trees_go_in_and_out(call, tree):
    Path("tree").write_text(tree)
    assert list(call("mafft --treein tree --treeout in")) == list(FAMILY)
    assert {frozenset(["1_x_one", "2_y_2"]), frozenset(["3_x3", "4_y_long_name"])} <= clades("in.tree")


@pytest.mark.parametrize("tree", ["1 2 1 1\n", "1 2 1 1\n2 1 1 1\n3 4 1 1\n", "1 5 1 1\n", "pileup\n"])
def test_a_broken_tree_is_refused(call, tree):
    Path("tree").write_text(tree)
    with pytest.raises(profalign.InputError, match=r"^tree"):
        call("mafft --treein tree in")


def test_distances_are_in_hat2_format(call):
    call("mafft --distout in")
    lines = Path("in.hat2").read_text().splitlines()
    assert (lines[1], lines[3]) == ("    4", "   1. =x one") and [len(line.split()) for line in lines[7:]] == [3, 2, 1]
    assert lines[7].split()[1] == "0.000"


def test_names_and_lines_have_the_lengths_asked_for(call):
    rows = call("mafft --linelength 5 in")
    assert rows == call("mafft --linelength -1 in") and len(call.out.splitlines()) == 8
    assert list(call("mafft --clustalout --namelength 3 in")) == ["x", "y|2", "x3", "y_l"]
    call("mafft --phylipout in")
    assert [row.id for row in AlignIO.read(io.StringIO(call.out), "phylip")] == ["x", "y|2", "x3", "y_long_nam"]
    assert len(call("mafft --phylipout --namelength 1 in")) == 4 and "made unique" in call.said


@pytest.mark.skipif(not shutil.which("phylip"), reason="needs PHYLIP")
def test_dnadist_reads_phylipout(call):
    Path("dna").write_text("".join(f">sample:number_{k} (a)\nACGTTGCA{'ACGT'[k]}GGCTTAACC\n" for k in range(4)))
    call("mafft --phylipout --out infile dna")
    subprocess.run(["phylip", "dnadist"], input=b"Y\n", capture_output=True, check=True, timeout=100)
    assert len({line.split()[0] for line in Path("outfile").read_text().splitlines()[1:]}) == 4


@pytest.mark.parametrize(
    ("line", "mode"),
    [("-align in -output out -threads 1", "accurate"), ("-super5 in -output out", "auto"), ("-in in -out out", "auto")],
)
def test_muscle_aligns(call, line, mode):
    assert call(f"muscle {line}") == {}
    assert profalign.read("out").rows == profalign.align(FAMILY, mode=mode).rows


def test_muscle_3_writes_several_files(call):
    call("muscle -in in -fastaout a -clwstrictout b -phyiout c -tree2 t -loga log -group")
    assert profalign.read("a").rows == profalign.read("b").rows == profalign.read("c").rows
    assert [leaf.name for leaf in Phylo.read("t", "newick").get_terminals()] == profalign.read("a").names
    assert "4 sequences" in Path("log").read_text()


@pytest.mark.parametrize("has_script", [False, True], ids=["pip", "conda"])
def test_windows_launchers_are_copied_with_their_extension(has_script, tmp_path, monkeypatch):
    for host in ("mafft", "muscle"):
        script = f"from profalign.hosts.{host} import main".encode()
        (tmp_path / f"profalign-{host}.exe").write_bytes(b"MZ" if has_script else b"MZ" + script)
        if has_script:
            (tmp_path / f"profalign-{host}-script.py").write_bytes(script)
    monkeypatch.setattr("profalign.cli.links._installed", lambda command: tmp_path / f"{command}.exe")
    for _ in range(2):
        links.main([str(tmp_path / "bin")], standalone_mode=False)
    assert b"hosts.mafft" in (tmp_path / "bin" / ("linsi-script.py" if has_script else "linsi.exe")).read_bytes()
    assert (tmp_path / "bin" / "muscle.exe").is_file() and not (tmp_path / "bin" / "muscle.exe").is_symlink()
    (tmp_path / "muscle.exe").write_bytes(b"MZ, the real one")
    with pytest.raises(profalign.InputError, match="another program"):
        links.main([str(tmp_path)], standalone_mode=False)


def test_links_run_under_their_names_and_replace_no_program(run, tmp_path):
    (tmp_path / "in").write_text(">a\nMKVLA\n>b\nMKLA\n")
    assert run("linsi", "--quiet", "in").stdout.count(">") == 2
    assert {f"mafft-{name}" for name in mafft_flags.PROGRAMS} <= set(LINKS["profalign-mafft"])
    run("profalign", "links", "bin")
    (tmp_path / "mafft").write_text("the real one")
    with pytest.raises(profalign.InputError, match="another program"):
        links.main([str(tmp_path)], standalone_mode=False)
    assert (tmp_path / "mafft").read_text() == "the real one" and not (tmp_path / "muscle").exists()
