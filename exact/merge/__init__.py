"""The optimal alignment of two alignments under exact gap counts (Kececioglu and Starrett, RECOMB 2004).

`group` summarises an alignment, `side` prepares it for one merge, `shapes` extends and compares shapes, `bound`
fills the table that prunes them, `search` keeps the shape lists, and `solver` and `linear` put these together.
"""
