"""Local scores, to tell a remote relative from no relative at all."""

import numpy as np

from profalign.exact.compile.arrays import Bytes, Floats, Floats2, Indices, Ints
from profalign.exact.compile.jit import entry


@entry
def best_local_score(a: Bytes, b: Bytes, matrix: Floats2, gap_open: float, gap_extend: float) -> float:
    """Smith and Waterman's, with Gotoh's affine gaps."""
    above, down = np.zeros(len(b) + 1), np.zeros(len(b) + 1)
    best = 0.0
    for i in range(len(a)):
        diagonal = left = across = 0.0
        for j in range(1, len(b) + 1):
            down[j] = max(down[j], above[j] - gap_open) - gap_extend
            across = max(across, left - gap_open) - gap_extend
            left = max(max(diagonal + matrix[a[i], b[j - 1]], 0.0), max(down[j], across))
            diagonal, above[j] = above[j], left
            best = max(best, left)
    return best


def unit_in_nats(a: Bytes, b: Bytes, matrix: Floats2) -> float:
    """Karlin and Altschul's lambda for the letters of these two sequences, to 0.01 and kept within 0.5 to 1."""
    shares = np.outer(*(np.bincount(codes, minlength=len(matrix)) / max(len(codes), 1) for codes in (a, b)))
    units = np.linspace(1, 0.5, 51)
    return float(next((unit for unit in units if (shares * np.exp(unit * matrix)).sum() <= 1), units[-1]))


@entry
def scores_against_the_rest(
    codes: Bytes, start: Ints, places: Indices, weights: Floats, odds: Floats2, gap_open: float, enough: float
) -> Floats:
    """For each row of an alignment, its best stretch's log-odds score against the other rows' letters in its columns.

    `odds[a, b]` is how much likelier letter a is opposite b than by chance. A step that skips columns costs as much
    of `gap_open` as the other rows fill the fullest of them. A row is read only until it has scored `enough`.
    """
    width = 0
    for place in places:
        width = max(width, place + 1)
    counts, filled = np.zeros((width, len(odds))), np.zeros(width)
    for row in range(len(weights)):
        for letter in range(start[row], start[row + 1]):
            counts[places[letter], codes[letter]] += weights[row]
            filled[places[letter]] += weights[row]
    scores = np.zeros(len(weights))
    for row in range(len(weights)):
        score = others_before = 0.0
        for letter in range(start[row], start[row + 1]):
            column, code = places[letter], codes[letter]
            others = filled[column] - weights[row]
            is_alone = others <= 1e-9 * filled[column]
            if letter > start[row]:
                skipped = 0.0
                for between in range(places[letter - 1] + 1, column):
                    skipped = max(skipped, filled[between])
                lost = max(min(skipped, others_before), others_before - others)
                score -= gap_open * lost / max(others_before, 1e-300)
            if not is_alone:
                total = -weights[row] * odds[code, code]
                for other in range(len(odds)):
                    total += counts[column, other] * odds[code, other]
                score += np.log(max(total / others, 1e-3))
            score, others_before = max(score, 0.0), 0.0 if is_alone else others
            scores[row] = max(scores[row], score)
            if score >= enough:
                break
    return scores
