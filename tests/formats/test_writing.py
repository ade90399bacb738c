"""Every format round-trips, no name changes unannounced, and a file is replaced only by a complete one."""

import os
import re
import string
import subprocess
import sys

import pytest
from Bio import AlignIO
from hypothesis import given, settings
from hypothesis import strategies as st

from profalign.api.alignment import Alignment
from profalign.core.errors import InputError
from profalign.formats import FORMATS, check_writable
from profalign.formats.files.output import atomic_writer, check_destination
from profalign.formats.records import load

ROWS = ["MKV-LAW" * 20, "MKIELA-" * 20]
SIGNS = string.ascii_letters + string.digits + string.punctuation + "éß漢"
CHANGED_LETTER = re.compile(r"is written as [A-Z], since")
WORDS = st.text(SIGNS, min_size=1, max_size=12)


@st.composite
def alignments(draw):
    names = draw(st.lists(st.lists(WORDS, min_size=1, max_size=3).map(" ".join), min_size=1, max_size=5, unique=True))
    width = draw(st.integers(1, 130))
    row = st.text(string.ascii_letters + "*?------", min_size=width, max_size=width)
    return Alignment(names, [draw(row) for _ in names])


@pytest.mark.parametrize("format", FORMATS[:5])  # A2M and A3M change the case, and have their own tests
@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(alignment=alignments())
def test_every_format_round_trips(tmp_path_factory, format, alignment):
    path = tmp_path_factory.getbasetemp() / "round-trip"
    try:
        alignment.write(path, format)
    except InputError as error:
        assert format not in ("fasta", "nexus") and "name" in str(error)
        return
    records = load(path)
    warnings = "\n".join(alignment.report.get("warnings", ()))
    assert (records.texts == alignment.rows) != bool(CHANGED_LETTER.search(warnings))
    assert all(a == b or b in "?TUtu" for a, b in zip("".join(records.texts), "".join(alignment.rows), strict=True))
    assert len(set(records.names)) == len(alignment)
    assert (records.names == alignment.names) != ("cannot hold spaces" in warnings)


@pytest.mark.parametrize(
    ("name", "format"),
    [("a.fa", "fasta"), ("a.ALN", "clustal"), ("a.sto", "stockholm"), ("a.phy", "phylip-relaxed"), ("a.nex", "nexus")],
)
def test_the_extension_picks_a_format_that_biopython_reads(tmp_path, name, format):
    names = ["sp|P1|long_" + "x" * 40, "b/1-7"]
    Alignment(names, ROWS).write(tmp_path / name)
    assert [(record.id, record.seq) for record in AlignIO.read(tmp_path / name, format)] == list(zip(names, ROWS))


def test_phylip_with_short_names_is_strict_too(tmp_path):
    Alignment(["tenletters", "b"], ROWS).write(tmp_path / "a.phy")
    assert [record.id for record in AlignIO.read(tmp_path / "a.phy", "phylip")] == ["tenletters", "b"]


@pytest.mark.parametrize(("extension", "magic"), [("gz", b"\x1f\x8b"), ("bz2", b"BZh"), ("xz", b"\xfd7zXZ")])
def test_the_extension_picks_the_compression(tmp_path, extension, magic):
    paths = [tmp_path / f"{stem}.sto.{extension}" for stem in "ab"]
    for path in paths:
        Alignment(["a one", "b two"], ROWS).write(path)
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert load(paths[0]).names == ["a one", "b two"]


def test_stockholm_carries_confidence(tmp_path):
    Alignment(["a", "b"], ["MK-", "MKV"], {}, [1.0, 0.46, 0.0], ["*5.", "940"]).write(tmp_path / "a.sto")
    written = AlignIO.read(tmp_path / "a.sto", "stockholm")
    assert written[0].letter_annotations["posterior_probability"] == "*5."
    assert "*50" in written.column_annotations.values()
    assert load(tmp_path / "a.sto").letter_confidence == ["*5.", "940"]


@pytest.mark.parametrize("format", FORMATS[1:5])
def test_a_clash_is_named(format):
    with pytest.raises(InputError, match="repeated: 'twin'"):
        check_writable(["twin", "other", "twin"], "out", format)


def test_names_that_share_a_first_word_are_not_merged(tmp_path):
    alignment = Alignment(["Homo sapiens", "Homo erectus"], ROWS)
    alignment.write(tmp_path / "a.phy")
    assert load(tmp_path / "a.phy").names == ["Homo_sapiens", "Homo_erectus"]
    assert "'Homo sapiens' is written as 'Homo_sapiens'" in alignment.report["warnings"][-1]


def test_an_unknown_format_lists_the_known_ones(tmp_path):
    with pytest.raises(InputError, match="fasta, clustal"):
        Alignment(["a", "b"], ROWS).write(tmp_path / "a", "docx")


@pytest.mark.parametrize(("path", "cause"), [("absent/out", "does not exist"), (".", "is a folder")])
def test_a_bad_destination_is_found_early(tmp_path, path, cause):
    with pytest.raises(InputError, match=cause):
        check_destination(tmp_path / path)


def test_an_interrupted_write_leaves_the_old_file_and_no_litter(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_writer(tmp_path / "out") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
@pytest.mark.parametrize(
    "mishap",
    ["os.kill(os.getpid(), 9)", "resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)); file.write(bytes(99))"],
    ids=["kill", "no room"],
)
def test_a_killed_or_failed_write_leaves_the_old_file(tmp_path, mishap):
    (tmp_path / "out").write_text("old")
    script = (
        "import os, resource; from profalign.formats.files.output import atomic_writer\n"
        f"with atomic_writer('out') as file: file.write(b'half'); file.flush(); {mishap}"
    )
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert result.returncode == -9 or b"File too large" in result.stderr
    assert (tmp_path / "out").read_text() == "old"


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_replacing_keeps_links_and_modes(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "real").chmod(0o640)
    (tmp_path / "link").symlink_to("real")
    Alignment(["a"], ["MK"]).write(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == ">a\nMK\n"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


def test_plain_fasta_needs_no_heavy_library(tmp_path):
    script = (
        "import sys; from profalign.formats.records import load; from profalign.api.alignment import Alignment\n"
        "records = load('-'); Alignment(records.names, records.texts).write('-')\n"
        "print(*{'Bio', 'numpy', 'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], input=b">a\nMK") == b">a\nMK\n\n"
