"""The result of every library call."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from profalign.core.aligned import Aligned
from profalign.formats.writing import write_alignment

if TYPE_CHECKING:
    import numpy as np
    from Bio.Align import MultipleSeqAlignment
    from numpy.typing import NDArray


@dataclass(repr=False)
class Alignment(Aligned):
    """Named rows of one length, with the report of the call that made them.

    `len(alignment)` is the number of rows. At the end of a notebook's cell it shows as a coloured excerpt.

    Attributes
    ----------
    names : list of str
        Whole header lines, in input order unless `safe_names` or `order` was given.
    rows : list of str
        The letters as typed, with `-` for gaps.
    report : dict
        What `--report` writes: the score, the proofs, the parameters and any `warnings`.
    column_confidence : list of float or None
        For each column, from 0 to 1. None where it was not computed.
    letter_confidence : list of str or None
        For each row, a string as long as the row: `.` at a gap, else confidence in rounded tenths, `0`-`9` or `*`.
    tree : str or None
        The guide tree in Newick format, after `align`, `refine` or any call with `order="tree"`.
    match_columns : list of int or None
        Counted from 1, after `read` of A2M or A3M.
    weights : numpy.ndarray or None
        Of the rows in the score, where a call made the alignment.
    replicates : list of Alignment
        After `align` with `replicates`: all of them, starting with one that equals this. Otherwise empty.
    columns : int
        The length of a row.
    alphabet : str
        `protein`, `dna` or `rna`.

    Examples
    --------
    >>> import profalign
    >>> alignment = profalign.Alignment(["a", "b"], ["MKV-LW", "MKIELW"])
    >>> alignment
    <Alignment of 2 rows and 6 columns>
    >>> dict(zip(alignment.names, alignment.rows)), alignment.alphabet
    ({'a': 'MKV-LW', 'b': 'MKIELW'}, 'protein')
    """

    replicates: "list[Alignment]" = field(default_factory=list, compare=False)

    def write(self, path: str | os.PathLike[str], format: str | None = None, match_columns: str | None = None) -> None:
        """Write the alignment. An existing file is replaced only by a complete one.

        If the format cannot hold a name or a letter, or tree programs may refuse one, a line in `report["warnings"]`
        says so.

        Parameters
        ----------
        path
            A file, or `-` for standard output. The extensions `.gz`, `.bz2` and `.xz` pack it.
        format : {"fasta", "clustal", "stockholm", "phylip", "nexus", "a2m", "a3m"}, optional
            By default the extension decides, and FASTA is written for any that is not known.
        match_columns : {"half", "first"}, optional
            For A2M and A3M: the columns that half of the weight fills, or those of the first row. By default those
            that the alignment was made or read with, and otherwise `half`.

        Raises
        ------
        InputError
            If the file cannot be made, or the format cannot tell the rows apart by name.

        Examples
        --------
        >>> import profalign
        >>> profalign.Alignment(["a", "b"], ["MKV-LW", "MKIELW"]).write("-", format="phylip")
         2 6
        a         MKV-LW
        b         MKIELW
        """
        for warning in write_alignment(self, path, format, match_columns):
            if warning not in self.report.setdefault("warnings", []):
                self.report["warnings"].append(warning)

    def identities(self) -> "NDArray[np.float32]":
        """The share of identical letters in each pair of rows.

        Only columns where both rows have a known letter count: no gap, `?` or X, and in nucleotides no N. Case does
        not matter, and T equals U.

        Returns
        -------
        numpy.ndarray
            Symmetric, with a row and a column for each sequence and 1 on the diagonal. A pair with no column to
            compare has 0.

        Raises
        ------
        InputError
            If the rows differ in length, or are more than 20,000.

        Examples
        --------
        >>> import profalign
        >>> profalign.Alignment(["a", "b"], ["MKV-W", "MKIEW"]).identities().tolist()
        [[1.0, 0.75], [0.75, 1.0]]
        """
        from profalign.formats.kinds.identities import identity_matrix

        return identity_matrix(self)

    def write_distances(self, path: str | os.PathLike[str]) -> None:
        """Write `identities` as a tab-separated table, as `--distances` does.

        The first row and the first column hold the names. One that a spreadsheet would take for a formula gets `'`
        in front.

        Parameters
        ----------
        path
            A file, or `-` for standard output.

        Examples
        --------
        >>> import profalign
        >>> profalign.Alignment(["a", "=b"], ["MKV-W", "MKIEW"]).write_distances("-")  # doctest: +NORMALIZE_WHITESPACE
        name    a       '=b
        a       1.0000  0.7500
        '=b     0.7500  1.0000
        """
        from profalign.formats.kinds.identities import write_identities

        write_identities(self, path)

    def to_biopython(self) -> "MultipleSeqAlignment":
        """Convert to Biopython, with the ids, descriptions, annotations and features of the records that went in.

        Returns
        -------
        Bio.Align.MultipleSeqAlignment
            Its `alignment` attribute is the same as a `Bio.Align.Alignment`. Confidence, where computed, is in
            `column_annotations["confidence"]` and in each record's `letter_annotations["posterior_probability"]`.

        Examples
        --------
        >>> import profalign
        >>> record = profalign.Alignment(["a first one", "b"], ["MKV-LW", "MKIELW"]).to_biopython()[0]
        >>> record.id, str(record.seq), record.annotations["molecule_type"]
        ('a', 'MKV-LW', 'protein')
        """
        from profalign.formats.objects.biopython import to_biopython

        return to_biopython(self)

    def to_skbio(self) -> Any:
        """Convert to scikit-bio, with the metadata of the sequences that went in. Letters become upper case.

        Returns
        -------
        skbio.TabularMSA
            Indexed by id where the ids are unique.

        Raises
        ------
        InputError
            If a row has a letter that scikit-bio's alphabet lacks, such as `?`.

        Examples
        --------
        >>> import profalign
        >>> msa = profalign.Alignment(["a", "b"], ["acg-t", "acgat"]).to_skbio()
        >>> str(msa.loc["a"]), msa.dtype.__name__
        ('ACG-T', 'DNA')
        """
        from profalign.formats.objects.skbio import to_skbio

        return to_skbio(self)

    def _repr_html_(self) -> str:
        from profalign.view.notebook import render

        return render(self)
