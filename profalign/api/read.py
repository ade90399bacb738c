"""`profalign.read`."""

from profalign.api.alignment import Alignment
from profalign.api.sources import Source
from profalign.formats.records import load


def read(path: Source) -> Alignment:
    """Read sequences or an alignment. The content tells the format, and whether the file is packed.

    Parameters
    ----------
    path
        A path, `-` for standard input, or an open file: FASTA, A2M, A3M, Clustal, Stockholm, PHYLIP, NEXUS, MSF,
        FASTQ, GenBank, EMBL, PIR, or a table of names and sequences. Any other input of `align` is taken too.

    Returns
    -------
    Alignment
        With `-` for every gap sign. The rows of unaligned sequences keep their own lengths. Its report has `warnings`
        if a line was left out or is in doubt, and `stated_alphabet` if the file says what its letters are.

    Raises
    ------
    InputError
        If the file cannot be read, with its name, the line and the cause.

    Examples
    --------
    >>> import io, profalign
    >>> alignment = profalign.read(io.StringIO("name,sequence\\na,MKV-LW\\nb,MKIELW\\n"))
    >>> alignment.names, alignment.rows
    (['a', 'b'], ['MKV-LW', 'MKIELW'])
    """
    records = load(path)
    entries = {"warnings": records.warnings, "input_notes": records.notes, "stated_alphabet": records.alphabet}
    report = {name: value for name, value in entries.items() if value}
    alignment = Alignment(records.names, records.texts, report, originals=records.originals)
    alignment.letter_confidence, alignment.match_columns = records.letter_confidence, records.match_columns
    return alignment
