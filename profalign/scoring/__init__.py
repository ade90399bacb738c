"""What an alignment scores: matrices, the context model, and the objective that they make."""
