"""`python -m profalign.api.trial` ends with an error unless the built kernels load and align a small family well."""

import sys

import profalign
from profalign.exact.compile.loader import unbuilt_folders

# Any sound score gives these rows.
ROWS = [
    "MKVLHEWDPAGICYNRTFSQDEKLMGHWTY",
    "MKVLHEW---GICYNRTFSQDEKLMGHWTY",
    "MRVLHDWDPAGICYNRTF--DEKLMGHWTY",
    "MKVLHEWDPAGLCYNKTFSQDEKIMGHWSY",
]


def complaint() -> str | None:
    for reason in unbuilt_folders().values():
        return reason
    sequences = [row.replace("-", "") for row in ROWS]
    results = {
        "align --mode fast": profalign.align(sequences, mode="fast", threads=1),
        "align --mode accurate": profalign.align(sequences, mode="accurate", relatedness="remote", threads=2),
        "exact": profalign.solve(sequences, matrix="BLOSUM62", threads=1),
    }
    wrong = [name for name, result in results.items() if result.rows != ROWS]
    return f"`{wrong[0]}` gave a wrong alignment" if wrong else None


if __name__ == "__main__":
    sys.exit(complaint())
