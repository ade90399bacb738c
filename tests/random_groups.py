"""Groups with random letters, context and gap costs."""

import numpy as np

from profalign.exact.merge.group import Letters, summarise


def random_group(numbers, rows, width, gap_share):
    has_letter = numbers.random((rows, width)) >= gap_share
    start, places = np.append(0, has_letter.sum(axis=1).cumsum()), has_letter.nonzero()[1].astype(np.int32)
    codes, context = numbers.integers(0, 4, len(places)), numbers.normal(size=(len(places), 2))
    letters = Letters(start, codes.astype(np.uint8), context.astype(np.float32), numbers.random((len(codes) + rows, 2)))
    return summarise(letters, numbers.uniform(0.5, 2, rows), places, width, 6)
