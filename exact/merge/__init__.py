"""The optimal alignment of two alignments under exact gap counts (Kececioglu and Starrett, RECOMB 2004).

`group` summarises an alignment, `side` prepares it for one merge, and `shapes` extends and compares shapes. `bound` is
the table that prunes them, which `fill` makes from `lanes`. `search` keeps the shape lists, and `solver` and `linear`
put these together. For long, similar groups, `band` searches in `pieces`, and `diagonals` makes that a whole proof.
Where gaps are free, `sparse` needs no table.
"""
