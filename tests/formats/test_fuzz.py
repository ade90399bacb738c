"""Whatever the bytes, a parser returns well-formed records or raises a one-line InputError."""

import gzip
import io
import os
import random
import re

import pytest

from profalign.api.alignment import Alignment
from profalign.core.errors import InputError
from profalign.formats import FORMATS
from profalign.formats.kinds.newick import read_tree
from profalign.formats.records import load

ROUNDS = int(os.environ.get("PROFALIGN_FUZZ_ROUNDS", "600"))
PIECES = [bytes([byte]) for byte in b"\n\r\t >;#/()[]':,.-*?=019Aa\x00\x0b\x1a\x85\xe9\xff"]
PIECES += [b"//\n", b"\n\n", b"9" * 30, "\u2028".encode(), "٣".encode(), b"\xef\xbb\xbf", b"#=GR a PP "]
SEEDS = {
    "a3m": b"#4 1\n>ss_pred\nCCHH\n>a\nMKVL\n>b\nMKaaV-\n",
    "msf": b" MSF: 6 Type: P ..\n Name: a Len: 6\n Name: b Len: 5\n//\n 1 6\na MKV .LA\nb MKI EL\n",
    "interleaved": b"2 6\nH. sapiensMKV\nb         ..I\n\n-LA\nEL-\n",
    "utf-16": ">a\nMKV\n".encode("utf-16"),
}


def mutants(seed):
    rng = random.Random(7)
    for _ in range(ROUNDS):
        data = seed
        for _ in range(rng.randint(1, 4)):
            start, other = rng.randint(0, len(data)), rng.randint(0, len(data))
            piece = rng.choice([rng.choice(PIECES), b"", data[other : other + 20]])
            data = data[:start] + piece + data[start + rng.choice([0, 0, 1, 1, 5, 99]) :]
        yield data


def outcome(parse, data):
    try:
        return parse(data)
    except InputError as error:
        assert len(str(error).splitlines()) == 1, data
        return None


@pytest.mark.parametrize("kind", [*FORMATS, *SEEDS])
def test_sequence_files(tmp_path, kind):
    if kind in FORMATS:
        Alignment(["a one", "b"], ["MKV-LA", "MKIEL-"], {}, [0.5] * 6, ["999.99", "99999."]).write(tmp_path / "a", kind)
    accepted = 0
    for data in mutants(SEEDS.get(kind) or (tmp_path / "a").read_bytes()):
        if records := outcome(lambda data: load(io.BytesIO(data)), data):
            accepted += 1
            assert len(records.names) == len(records.texts) > 0, data
            assert re.fullmatch(r"[A-Za-z*?-]+", "".join(records.texts)), data
            assert not re.search("[\r\n]", "".join(records.names)), data
    assert 0 < accepted < ROUNDS


def test_damage_to_a_packed_file_is_never_misread(tmp_path):
    for data in mutants(gzip.compress(b">a\nMKVLA\n", mtime=0)):
        (tmp_path / "a").write_bytes(data)
        records = outcome(load, tmp_path / "a")
        assert records is None or not data.startswith(b"\x1f\x8b") or set(records.texts) == {"MKVLA"}


def test_trees():
    accepted = 0
    for data in mutants(b"(a:1,'b c':2e-3)0.9:0.5,[note](d,e,f));"):
        if tree := outcome(lambda data: read_tree("(" + data.decode("latin-1"), ["a", "b c", "d", "e", "f"]), data):
            accepted += 1
            assert sorted(tree.children.flat) == list(range(8)), data
            assert (tree.lengths >= 0).all(), data
    assert 0 < accepted < ROUNDS
