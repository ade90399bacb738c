"""Guide trees: distances, clustering, Newick and sequence weights."""
