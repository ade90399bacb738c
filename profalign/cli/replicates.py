"""Where `--replicates` go."""

import os

from profalign.core.errors import InputError
from profalign.formats.files.packing import PACKERS

IN_ONE_STREAM = ("phylip", "stockholm")  # formats whose readers take one alignment after another


def replicate_paths(output: str, format: str, count: int) -> list[str]:
    """For all but the first: `genes.fasta` is followed by `genes.2.fasta`."""
    if output == "-" or output.startswith("/dev/"):
        if count > 1 and format not in IN_ONE_STREAM:
            raise InputError("--replicates: name a file with -o, or take --format phylip or stockholm for one stream")
        return [output] * (count - 1)
    stem, extension = os.path.splitext(output)
    if extension.lower() in PACKERS:
        stem, inner = os.path.splitext(stem)
        extension = inner + extension
    return [f"{stem}.{number}{extension}" for number in range(2, count + 1)]
