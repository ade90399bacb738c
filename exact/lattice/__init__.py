"""The optimal alignment of a few sequences, as a best path through their k-dimensional lattice. See `solver.solve`."""
