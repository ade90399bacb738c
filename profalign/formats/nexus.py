"""NEXUS, read by Biopython."""

import io
import re
import string
from collections.abc import Iterator, Sequence
from typing import Any

from profalign.errors import InputError
from profalign.formats.letters import clean_letters
from profalign.formats.names import quoted
from profalign.formats.parsed import Parsed

SIGNATURE = re.compile(r"^[ \t]*#NEXUS\b", re.MULTILINE | re.IGNORECASE)
PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.|]*")


def read(text: str, start: int, source: str) -> Parsed:
    nexus = _new_parser()
    try:
        nexus.read(io.StringIO("#NEXUS" + text[start:].lstrip()[len("#NEXUS") :]))
    except Exception as error:  # on a damaged file Biopython raises errors of many types
        cause = " ".join(str(error).split())[:200] or "the file ends early"
        raise InputError(f"{source}: malformed NEXUS: {cause}") from None
    if not nexus.matrix:
        raise InputError(f"{source}: the NEXUS file has no matrix of sequences")
    gap, missing = nexus.gap or "-", nexus.missing or "?"
    signs = {gap: "-"} | ({} if missing.isalpha() else {missing: "?"})
    texts = [
        clean_letters("".join(signs.get(sign, sign) for sign in str(row)), f"{source}, taxon {quoted(name)}")
        for name, row in nexus.matrix.items()
    ]
    names = nexus.unaltered_taxlabels  # the keys of the matrix have `.copy` added to repeated names
    return Parsed(list(names if len(names) == len(texts) else nexus.matrix), texts)


def _new_parser() -> Any:
    from Bio.Nexus.Nexus import Nexus

    class MatrixParser(Nexus):
        def _matrix(self, options: Any) -> None:
            # Biopython would refuse U, O and J in proteins, and U in DNA.
            self.valid_characters = string.ascii_letters + "*?"
            super()._matrix(options)

        def _parse_nexus_block(self, title: str, contents: Any) -> None:
            if title in ("data", "characters", "taxa"):  # a fault in the trees or sets is no reason to stop
                super()._parse_nexus_block(title, contents)

    return MatrixParser()


def write(names: Sequence[str], rows: Sequence[str], alphabet: str) -> Iterator[str]:
    labels = [name if PLAIN_NAME.fullmatch(name) else "'" + name.replace("'", "''") + "'" for name in names]
    margin = max(map(len, labels)) + 1
    yield "#NEXUS\nbegin data;\n"
    yield f"dimensions ntax={len(labels)} nchar={len(rows[0])};\n"
    yield f"format datatype={alphabet} missing=? gap=-;\nmatrix\n"
    for label, row in zip(labels, rows):
        yield f"{label:{margin}}{row}\n"
    yield ";\nend;\n"
