"""A model of evolution along a tree, and a sampler of the histories that could have made a family."""
