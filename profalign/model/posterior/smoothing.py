"""For a second pass of posteriors: each clade's profile borrows from the positions that the first pass aligned it with.

A lone sequence thus becomes a profile of its relatives, which is better evidence about a distant one.
"""

import numpy as np

from profalign.core.layout import starts_of
from profalign.exact.compile.arrays import Floats2, Ints
from profalign.exact.compile.jit import entry
from profalign.model.posterior.anchors import Sparse, product, row_numbers, stacked
from profalign.model.posterior.forward_backward import Query
from profalign.model.posterior.profiles import sharpened

SHARPENING = 2.0  # more than for a clade's own profile, because these means are over more distant letters
FIRST_PASS_SHARE = 0.3


def smoothed(queries: list[Query], pairs: Sparse, similarity: Floats2) -> list[Query]:
    """Each position becomes the mean of its partners, itself included. `similarity` is between the queries."""
    start = starts_of([len(query.profile) for query in queries])
    owner = np.repeat(np.arange(len(queries)), np.diff(start))
    features = np.concatenate([np.hstack([q.profile, q.context, np.log(q.gaps[:-1])]) for q in queries])
    letters, outputs = queries[0].profile.shape[1], features.shape[1] - queries[0].gaps.shape[1]
    features[:, :outputs] /= features[:, :letters].sum(axis=1, keepdims=True)  # undoes the first sharpening

    # Near-copies share one vote.
    identical = _expected_identities(pairs, owner, len(queries), np.ascontiguousarray(features[:, :letters]))
    votes = np.maximum(identical.diagonal(), 1e-9) / np.maximum(identical.sum(axis=1), 1e-9)
    weights = pairs.values**2 * (similarity * votes)[owner[row_numbers(pairs)], owner[pairs.index]]
    means = _weighted_means(Sparse(pairs.start, pairs.index, weights), features)

    def rebuilt(query: Query, own: Floats2) -> Query:
        profile, context = sharpened(own[:, :letters], own[:, letters:outputs], SHARPENING)
        return Query(profile, context, np.vstack([np.exp(own[:, outputs:]), query.gaps[-1:]]), query.edge)

    return [rebuilt(query, own) for query, own in zip(queries, np.split(means, start[1:-1]))]


def blended(first: Sparse, second: Sparse) -> Sparse:
    """The weighted mean of the two passes' probabilities."""
    height = len(first.start) - 1
    both = np.arange(2 * height, dtype=np.int32).reshape(2, -1).T.ravel()
    shares = Sparse(2 * np.arange(height + 1), both, np.tile([FIRST_PASS_SHARE, 1 - FIRST_PASS_SHARE], height))
    return product(shares, stacked(first, second), height)


@entry
def _expected_identities(pairs: Sparse, owner: Ints, queries: int, profile: Floats2) -> Floats2:
    counts = np.zeros((queries, queries))
    for row in range(len(owner)):
        for at in range(pairs.start[row], pairs.start[row + 1]):
            partner, same = pairs.index[at], 0.0
            for letter in range(profile.shape[1]):
                same += profile[row, letter] * profile[partner, letter]
            counts[owner[row], owner[partner]] += pairs.values[at] * same
    return counts


@entry
def _weighted_means(weights: Sparse, features: Floats2) -> Floats2:
    means = np.zeros(features.shape)
    for row in range(len(features)):
        total = 0.0
        for at in range(weights.start[row], weights.start[row + 1]):
            total += weights.values[at]
        for at in range(weights.start[row], weights.start[row + 1]):
            share, partner = weights.values[at] / total, weights.index[at]
            for field in range(features.shape[1]):
                means[row, field] += share * features[partner, field]
    return means
