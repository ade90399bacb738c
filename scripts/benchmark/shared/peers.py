"""The other aligners' commands, on one thread."""

import importlib.util
import shlex
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import profalign
from benchmark.shared.measuring import run
from simulators.families import write_fasta

PEERS = {
    "famsa": shlex.join([sys.executable, str(Path(__file__).with_name("run_famsa.py"))]) + " {in} {out}",
    "mafft": "mafft --anysymbol {in} > {out}",
    "linsi": "mafft --anysymbol --localpair --maxiterate 1000 {in} > {out}",
    "muscle": "muscle -align {in} -output {out} -threads 1",
    "clustalo": "clustalo --threads=1 --force -i {in} -o {out}",
}
MAFFT_AUTO = "mafft --auto {in} > {out}"
GINSI = "mafft --anysymbol --globalpair --maxiterate 1000 {in} > {out}"
PRANK = "prank -d={in} -o={out} +F -once && mv {out}.best.fas {out}"


def unaligning_mafft(level: float) -> str:
    shifts = f"--allowshift --unalignlevel {level}" if level else ""
    return f"mafft --anysymbol --globalpair {shifts} {{in}} > {{out}}"


def installed_peers() -> list[str]:
    commands = {name: shutil.which(command.split()[0]) for name, command in PEERS.items()}
    return [name for name in PEERS if (importlib.util.find_spec("pyfamsa") if name == "famsa" else commands[name])]


def rows_by(command: str, sequences: Sequence[str]) -> list[str]:
    """A command's alignment of the sequences, in their order."""
    names = [f"s{number}" for number in range(len(sequences))]
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "in.fasta"), Path(scratch, "out.fasta")
        write_fasta(source, names, list(sequences))
        run(command, source=source, out=output)
        result = profalign.read(output)
    rows = dict(zip(result.names, result.rows))
    return [rows[name] for name in names]
