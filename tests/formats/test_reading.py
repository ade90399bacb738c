"""Files as people have them give the records of the clean file, or one line that says what is wrong."""

import bz2
import gzip
import io
import lzma
import tracemalloc

import pytest
from Bio import AlignIO

from profalign.core.errors import InputError
from profalign.formats.files import limits
from profalign.formats.records import load

NAMES = ["alpha protéine", "beta"]
TEXTS = ["MKVLA-GIWQ", "MKILAEGIW-"]
CLEAN = ">alpha protéine\nMKVLA\n-GIWQ\n>beta\nMKILA\nEGIW-\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="in.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(tmp_path / name)

    return read


SAME_AS_CLEAN = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")},
    "joined files with marks": CLEAN.replace(">", "\ufeff>"),
    "blank lines": "\n" + CLEAN.replace("\n", "\n \n\n"),
    "comments": "; a > b\n" + CLEAN.replace("MKILA\n", "; note\nMKILA ; and more\n"),
    "title": "Opsins, 2nd try\n\n" + CLEAN,
    "title like a Clustal header": "CLUSTAL input\n" + CLEAN,
    "positions": CLEAN.replace("MKVLA", "  1 MKV LA 5").replace("EGIW-", "6EGIW-10"),
    "indented": "".join(f"  {line}\t\n" for line in CLEAN.splitlines()),
    "no-break spaces": CLEAN.replace("MKV", "MKV\xa0"),
    "other gap signs": CLEAN.replace("-G", ".G").replace("W-", "W~"),
    "no last newline": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in two members": gzip.compress(CLEAN[:9].encode()) + gzip.compress(CLEAN[9:].encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz of UTF-16": lzma.compress(CLEAN.encode("utf-16")),
}


@pytest.mark.parametrize("variant", SAME_AS_CLEAN)
def test_untidy_fasta_reads_as_the_clean_file(read, variant):
    records = read(SAME_AS_CLEAN[variant])
    assert (records.names, records.texts, records.warnings) == (NAMES, TEXTS, [])


def test_another_code_page_is_not_misread_silently(read):
    assert "line 3: not UTF-8" in read(">a\nMK\n>белок\nMK\n".encode("cp1251")).warnings[0]


ALIGNMENTS = {
    "clustal": "CLUSTAL W (1.81)\n\na  MKVLA 5\nb  MKILA 5\n   **:**\n\na  -GIWQ 9\nb  EGIW- 9\n    *** \n",
    "muscle": "MUSCLE (3.8) multiple sequence alignment\n\na  MKVLA-GIWQ\nb  MKILAEGIW-\n",
    "stockholm": "# STOCKHOLM 1.0\n#=GF ID x\na MKVLA\n#=GR a SS HHHHH\nb MKILA\n\na .GIWQ\nb EGIW.\n//\n",
    "msf": "PileUp\n MSF: 10 Type: P Check: 0 ..\n Name: a oo Len: 10\n Name: b Len: 9\n//\n 1   10\na MKVLA .GIWQ\nb MKILA EGIW\n",  # noqa: E501
    "phylip": " 2 10\na MKVLA-GIWQ\nb MKILAEGIW-\n",
    "interleaved phylip": " 2 10\na         MKVLA\nb         MKILA\n\n-GIWQ\nEGIW-\n",
    "sequential phylip": " 2 10\na         MKVLA\n-GIWQ\nb         MKILA\nEGIW-\n",
    "paml": " 2 10\na\nMKVLA-GIWQ\nb\n..I..E...-\n",
    "nexus": "#NEXUS\n[a [nested] note]\nbegin data; dimensions ntax=2 nchar=10;\n"
    "format datatype=protein gap=- matchchar=. interleave;\nmatrix\na MKVLA\nb ..I..\n\na -GIWQ\nb E...-\n;\nend;\n"
    "begin trees; tree broken = ((a,b; end;\n",
}
DISTORTIONS = {
    "as it is": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "title": lambda text: "My family\n\n" + text,
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "indented": lambda text: text.replace("\n", " \n  "),
    "no last newline": str.rstrip,
}


@pytest.mark.parametrize("distortion", DISTORTIONS)
@pytest.mark.parametrize("format", ALIGNMENTS)
def test_alignment_formats_are_told_by_content(read, format, distortion):
    records = read(DISTORTIONS[distortion](ALIGNMENTS[format]))
    assert (records.names, records.texts) == (["a", "b"], TEXTS)


@pytest.mark.parametrize("format", ["clustal", "stockholm", "nexus", "phylip", "phylip-sequential", "phylip-relaxed"])
def test_reads_what_biopython_writes(read, format):
    alignment = AlignIO.read(io.StringIO(f">tenletters\n{TEXTS[0] * 15}\n>b\n{TEXTS[1] * 15}\n"), "fasta")
    for record in alignment:
        record.annotations["molecule_type"] = "protein"
        record.description = ""
    records = read(f"{alignment:{format}}")
    assert (records.names, records.texts) == (["tenletters", "b"], [text * 15 for text in TEXTS])


def test_strict_phylip_names_may_hold_spaces(read):
    assert read("2 4\nH. sapiensACGT\nSalmo gairAC-T\n").names == ["H. sapiens", "Salmo gair"]


def test_nexus_with_a_taxa_block_wrapped_rows_and_sets_of_states(read):
    records = read(
        "#nexus\nBEGIN TAXA; DIMENSIONS NTAX = 2; TAXLABELS 'it''s; [a]' b; END;\nBEGIN CHARACTERS; DIMENSIONS NCHAR=4;"
        "FORMAT DATATYPE=DNA GAP=_ MISSING=N; MATRIX\n'it''s; [a]' A[note]C\n(AG)_\nb\nN{C T}GT;\nEND;"
    )
    assert (records.names, records.texts) == (["it's; [a]", "b"], ["ACR-", "NYGT"])


def test_a3m_gets_its_gaps_back(read):
    records = read("#6 1\n>ss_conf\n9981\n>q\nMKVL\n>a\nMKaaV-\n>b\ncM-dVLe\n")
    assert records.texts == ["-MK--VL-", "-MKaaV--", "cM-d-VLe"]
    assert "ss_conf" in records.warnings[0]


def test_rows_of_one_length_are_a3m_only_by_name(read):
    assert read(">a\nMaK\n>b\nMKc\n").texts == ["MaK", "MKc"]
    assert read(">a\nMaK\n>b\nMKc\n", "in.a3m").texts == ["MaK-", "M-Kc"]
    assert read(">a\nacgt\n>b\nac\n").texts == ["acgt", "ac"]


@pytest.mark.parametrize(
    "content",
    [
        ">a\nAC\n>a\nAG\n",
        "CLUSTAL\n\na A\na A\n\na C\na G\n",
        "2 2\na AC\na AG\n",
        "#NEXUS\nbegin data; dimensions ntax=2 nchar=2; format datatype=dna; matrix\na AC\na AG\n; end;",
    ],
)
def test_repeated_names_are_kept_with_a_warning(read, content):
    records = read(content)
    assert (records.names, records.texts) == (["a", "a"], ["AC", "AG"])
    assert "repeated" in records.warnings[0] and "'a'" in records.warnings[0]


def test_an_empty_record_becomes_a_row_of_gaps(read):
    records = read(">none\n>a\nMKV\n>last")
    records.require_aligned()
    assert records.texts == ["---", "MKV", "---"]
    assert "'none', 'last'" in records.warnings[0]


def test_ragged_rows_are_no_alignment(read):
    with pytest.raises(InputError, match=r"in.txt, record 2 \('b'\): has 2 columns"):
        read(">a\nMKV\n>b\nMK\n").require_aligned()


REFUSED = {
    "file is empty": " \n",
    "no sequences found": "Dear colleague,\nhere they are.\n",
    "no record has any letters": ">a\n>b\n",
    "binary file": b"\x7fELF\x02\x01\x01\x00" * 9,
    "line 3: binary data": ">a\n" + "A" * 5000 + "\n\0\0A\n",
    "zip archive": b"PK\x03\x04word/",
    "gzip file is truncated": gzip.compress(CLEAN.encode())[:-9],
    "gzip file is damaged": gzip.compress(CLEAN.encode())[:-8] + bytes(8),
    "bzip2 file is truncated": bz2.compress(CLEAN.encode())[:-9],
    "xz file is truncated": lzma.compress(CLEAN.encode())[:-9],
    "broken UTF-16": CLEAN.encode("utf-16")[:-1],
    r"line 5 \('beta'\): '@' is not": CLEAN.replace("MKI", "M@I"),
    "line 6 .* '1' is not": CLEAN.replace("EGI", "EG1"),
    "line 2 .* 'é' is not": CLEAN.replace("MKV", "MéV"),
    "header must start on a new line": ">a\nMKV>b\nMKV\n",
    "line 1: a sequence before": "MKV" * 20 + "\n" + CLEAN,
    "malformed FASTQ": "@read\nACGT\n+\n>II\n",
    r"record 2 \('b'\): has 5 columns": ALIGNMENTS["clustal"].partition("b  EGIW")[0],
    "truncated": ALIGNMENTS["stockholm"].removesuffix("//\n"),
    "line 10: a second alignment": ALIGNMENTS["stockholm"] * 2,
    "promises 3 sequences": ALIGNMENTS["phylip"].replace("2", "3"),
    "has 10 columns, not 11": ALIGNMENTS["phylip"].replace("10", "11"),
    "disagree about 'b', 'c'": ALIGNMENTS["msf"].replace("Name: b", "Name: c"),
    "has 10 columns, not 12": ALIGNMENTS["nexus"].replace("nchar=10", "nchar=12"),
    "line 6: .* quote is never closed": ALIGNMENTS["nexus"].replace("a MKV", "'a MKV"),
    "line 10: .* 'c' is out of turn": ALIGNMENTS["nexus"].replace("b E", "c E"),
    "line 2: .* is never closed": ALIGNMENTS["nexus"].replace("note]", "note"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_files_get_one_line_with_file_and_cause(read, cause):
    with pytest.raises(InputError, match=f"in.txt.*{cause}") as error:
        read(REFUSED[cause])
    assert "\n" not in str(error.value)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        load(tmp_path / "absent")
    with pytest.raises(InputError, match="is a directory"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("limit", "value", "record"),
    [("MAX_BYTES", 20 << 20, b">a\n" + b"A" * 60 + b"\n"), ("MAX_SEQUENCES", 10**6, b">\nA\n"), (None, 0, b"AAAA")],
)
def test_a_packed_file_past_a_limit_is_refused_without_being_held(read, monkeypatch, limit, value, record):
    if limit:
        monkeypatch.setattr(limits, limit, value)
    bomb = gzip.compress(b">first\n") + gzip.compress(record * ((1 << 20) // len(record))) * 100
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of"):
            read(bomb)
        assert tracemalloc.get_traced_memory()[1] < 10 << 20
    finally:
        tracemalloc.stop()


def test_the_length_limit_counts_letters_not_gaps():
    assert load(["A" + "-" * limits.MAX_LETTERS]).sequences() == ["A"]
    with pytest.raises(InputError, match=r"record 2 .* limit of 1,000,000 letters"):
        load(["A", "A" * (limits.MAX_LETTERS + 1)])


def test_python_objects():
    assert load({"a b": "mk v.", 7: b"MK"}).names == ["a b", "7"]
    assert load(text for text in ("mk v.", "MK")).texts == ["mkv-", "MK"]
    assert load(io.StringIO(CLEAN)).texts == load(io.BytesIO(CLEAN.encode())).texts == TEXTS


@pytest.mark.parametrize("source", [None, 3, [], {}, [None], ["MK", 4], ["M@"], {"a\n>b": "MK"}, b"MKV", "a\0b"])
def test_bad_python_objects(source):
    with pytest.raises(InputError):
        load(source)
