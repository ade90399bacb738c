"""Confidence: how likely the model finds it that a letter belongs with the other letters of its column."""

import numpy as np

from profalign.core.family import Family
from profalign.core.layout import Ints, Layout, gathered, ranges
from profalign.core.runner import Runner
from profalign.model.context import Model
from profalign.model.posterior.anchors import Floats
from profalign.model.posterior.clades import Posteriors
from profalign.model.posterior.placement import placement
from profalign.scoring import close
from profalign.stages.clades import Evidence

SYMBOLS = np.frombuffer(b"0123456789*", np.uint8)
MOST_PLACED_CELLS = 3e9  # of a clade's rows against its profile: about half a minute
TRUST = 0.97  # of the letters that the posteriors call certain, this share is right in HomFam and Balifam
REACH = 4  # letters on each side that tell whether an inserted letter is related to those in its column


def confidence_by_clades(
    model: Model, family: Family, whole: Ints, evidence: Evidence, layout: Layout, runner: Runner
) -> Floats:
    """For each letter, over the other letters of its column. `layout` is in member order.

    It belongs with those of its own clade if it is rightly placed there, and with the others if its clade is too.
    """
    confidence = letter_confidence(evidence.posteriors, layout)
    in_column = np.bincount(layout.places, minlength=layout.width)
    is_whole = np.isin(layout.members, whole)
    for clade in evidence.clades.layouts:
        if np.count_nonzero(is_whole[clade.members]) > 1:  # a row's own copies and fragments are no witnesses
            rows, letters = layout.take(clade.members), ranges(layout.start, clade.members)
            own, everyone = np.bincount(rows.places)[rows.places] - 1, in_column[layout.places[letters]] - 1
            placed = np.where(own > 0, TRUST * _within_clade(model, family, rows, runner), 1)
            confidence[letters] = placed * (own + (everyone - own) * confidence[letters]) / np.maximum(everyone, 1)
    return confidence


def _within_clade(model: Model, family: Family, rows: Layout, runner: Runner) -> Floats:
    """By posteriors in the profile's columns, and in the sparse ones by the odds of the letters around."""
    if np.square(np.diff(rows.start), dtype=float).sum() > MOST_PLACED_CELLS:
        return _relatedness(family, rows, np.ones(len(rows.places), bool))
    in_profile, probability = placement(model, family, rows, runner)
    return np.where(in_profile, probability, _relatedness(family, rows, ~in_profile))


def _relatedness(family: Family, rows: Layout, is_heard: np.ndarray) -> Floats:
    """The probability, from even odds, that the heard letters around each are related to the rest of their columns."""
    matrix = close.log_odds(family.alphabet)
    odds = np.exp(np.pad(matrix.scores, (0, 1)))
    codes = family.alphabet.code_table(matrix.letters)[gathered(family.text, family.start, rows.members)]
    counts = np.bincount(rows.places * np.int64(len(odds)) + codes, minlength=rows.width * len(odds))
    counts = counts.reshape(rows.width, len(odds))
    others = counts.sum(axis=1, keepdims=True) - 1
    mean_odds = (np.einsum("cb,ab->ca", counts, odds) - odds.diagonal()) / np.maximum(others, 1)
    log_odds = np.log(np.where((others > 0) & (counts > 0), mean_odds, 1))
    sums = np.concatenate([[0], np.cumsum(log_odds[rows.places, codes] * is_heard)])
    letter, lengths = np.arange(len(codes)), np.diff(rows.start)
    first = np.maximum(letter - REACH, np.repeat(rows.start[:-1], lengths))
    end = np.minimum(letter + REACH + 1, np.repeat(rows.start[1:], lengths))
    return 1 / (1 + np.exp(sums[first] - sums[end]))


def letter_confidence(posteriors: Posteriors, layout: Layout) -> Floats:
    """For each letter: its mean probability of aligning with the other clades' letters in its column, or 0 if none.

    Two letters have the probability of their anchors. A clade thus counts by its rows, and a crowd outweighs outliers.
    """
    pairs, anchors = posteriors.pairs, len(posteriors.clade)
    if posteriors.clades == 1:
        return np.ones(len(layout.places))
    keys = posteriors.anchor_of_letter.astype(np.int64) * layout.width + layout.places
    sites, site_of_letter, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    anchor, column = np.divmod(sites, layout.width)
    held = np.where(anchor < anchors, sizes, 0)
    entries = ranges(pairs.start, anchor)
    site = np.repeat(np.arange(len(sites)), np.diff(pairs.start)[anchor])
    wanted = pairs.index[entries] * np.int64(layout.width) + column[site]
    found = np.searchsorted(sites, wanted).clip(max=len(sites) - 1)
    agreeing = np.bincount(site, (sites[found] == wanted) * held[found] * pairs.values[entries], len(sites)) - held
    others = np.bincount(column, held)[column] - held
    return np.where(others > 1e-9, agreeing / np.maximum(others, 1e-9), 0).clip(0, 1)[site_of_letter]


def column_confidence(layout: Layout, letters: Floats) -> Floats:
    """The mean over a column's letters."""
    return np.bincount(layout.places, letters, layout.width) / np.bincount(layout.places, minlength=layout.width).clip(
        1
    )


def as_symbols(layout: Layout, letters: Floats) -> list[str]:
    """For each row, a symbol for each letter, as in Stockholm's posterior probability lines."""
    text = SYMBOLS[np.rint(letters * 10).astype(int)].tobytes().decode()
    return [text[first:end] for first, end in zip(layout.start.tolist(), layout.start[1:].tolist())]
