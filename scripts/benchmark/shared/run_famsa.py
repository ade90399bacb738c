"""FAMSA on one thread, through pyfamsa: run_famsa.py IN OUT [ROWS], which writes only the first ROWS."""

import itertools
import sys

import pyfamsa

MEDOID_TREE_ABOVE = 20_000
AS_UNKNOWN = bytes.maketrans(b"JOU", b"XXX")  # pyfamsa refuses these


def main() -> None:
    records: list[tuple[bytes, list[bytes]]] = []
    with open(sys.argv[1], "rb") as lines:
        for line in lines:
            if line.startswith(b">"):
                records.append((line[1:].strip(), []))
            else:
                records[-1][1].append(line.strip())
    aligner = pyfamsa.Aligner(threads=1, tree_heuristic="medoid" if len(records) > MEDOID_TREE_ABOVE else None)
    rows = aligner.align([pyfamsa.Sequence(name, b"".join(parts).translate(AS_UNKNOWN)) for name, parts in records])
    with open(sys.argv[2], "wb") as output:
        for row in itertools.islice(rows, int(sys.argv[3]) if sys.argv[3:] else None):
            output.write(b">" + row.id + b"\n" + row.sequence + b"\n")


if __name__ == "__main__":
    main()
