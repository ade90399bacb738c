"""Start-up time counts, so FASTA in and out loads nothing that it does not need."""

import subprocess
import sys

SCRIPT = """
import sys, profalign
profalign.read(sys.argv[1]).write(sys.argv[2])
print(*sys.modules)
"""
OTHER_KINDS = ("signed", "databank", "table", "nexus", "phylip", "clustal", "stockholm")
OTHER_MODULES = ("lines.prose", "safe_names", *(f"kinds.{name}" for name in OTHER_KINDS))


def test_plain_fasta_loads_no_other_reader_or_writer(tmp_path):
    (tmp_path / "in").write_text(">a\nMKVLAGIW\n>b\nMKILAGW\n")
    loaded = subprocess.check_output([sys.executable, "-c", SCRIPT, tmp_path / "in", tmp_path / "out"], text=True)
    unwanted = {"numpy", "Bio", "gzip", *(f"profalign.formats.{name}" for name in OTHER_MODULES)}
    assert "profalign.formats.kinds.fasta" in loaded.split() and not unwanted & set(loaded.split())
