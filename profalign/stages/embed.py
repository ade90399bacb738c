"""Under `--mode plm`: run the language model on a few rows of each clade, and add what it says to the rules."""

import hashlib
from dataclasses import replace

import numpy as np

from profalign.core.alphabet import Codes
from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.layout import Layout, gathered, ranges, starts_of
from profalign.exact.compile.arrays import Flags, Ints, Singles2
from profalign.model.network import GAP_FIELDS
from profalign.model.plm.informed import Columns, InformedModel, informed_model
from profalign.model.plm.loading import LanguageModel
from profalign.model.plm.windows import windows
from profalign.scoring import plm_defaults
from profalign.scoring.rules import Rules
from profalign.scoring.schemes import ContextScheme
from profalign.stages.guide import Guide
from profalign.stages.progressive import Workplace

SEEN_AGAIN = 0.3  # what a column, or a letter in it, is worth after each chosen row that has it
ASCII = 128


@frozen
class InformedScheme(ContextScheme):
    model: InformedModel

    @property
    def features(self) -> int:
        return super().features + self.model.columns.outputs.shape[1] - 2 * GAP_FIELDS


def informed_rules(
    family: Family, rules: Rules, guide: Guide, clades: list[Layout], language_model: LanguageModel, place: Workplace
) -> Rules:
    """The rules for everything above the clades."""
    assert rules.model is not None
    is_whole = np.isin(np.arange(len(family)), guide.whole)
    rows_each = max(plm_defaults.embedded_rows(family.lengths[guide.whole]) // len(clades), 1)
    chosen = [representatives(family, clade, is_whole, rows_each) for clade in clades]
    members = [member for clade, rows in zip(clades, chosen) for member in clade.members[rows].tolist()]
    outputs = dict(zip(members, embed([family.sequence(member) for member in members], language_model, place)))
    columns = _column_means(family, clades, chosen, outputs, language_model.head.outputs)
    mix = plm_defaults.mix(len(clades), len(guide.whole))
    model = informed_model(rules.model, language_model.head, family, columns, mix.context, mix.head)
    scheme = InformedScheme(
        model, model.matrix + plm_defaults.PAIR_BONUS, rules.scheme.costs, plm_defaults.OPENING_RESPONSE
    )
    return replace(rules, model=model, scheme=scheme, source=rules.source | language_model.source)


def representatives(family: Family, clade: Layout, is_candidate: Flags, count: int) -> Ints:
    """Up to `count` rows that together have the clade's most common letters in its fullest columns.

    Copies and fragments are no candidates: they borrow from the rows that they were placed beside.
    """
    row_of_letter = np.repeat(np.arange(len(clade.members)), np.diff(clade.start))
    cells = clade.places.astype(np.int64) * ASCII + gathered(family.text, family.start, clade.members)
    cell_worth = np.bincount(cells, minlength=clade.width * ASCII).astype(float)
    column_worth = np.bincount(clade.places, minlength=clade.width).astype(float)
    left, chosen = is_candidate[clade.members], []
    for _ in range(min(count, int(left.sum()))):
        worth = np.bincount(row_of_letter, column_worth[clade.places] + cell_worth[cells], len(left))
        best = np.flatnonzero(left & (worth == worth[left].max()))
        # Ties go by the letters, so that the input's order does not matter.
        row = min(best.tolist(), key=lambda row: family.sequence(int(clade.members[row])).tobytes())
        own = slice(clade.start[row], clade.start[row + 1])
        column_worth[clade.places[own]] *= SEEN_AGAIN
        cell_worth[cells[own]] *= SEEN_AGAIN
        left[row] = False
        chosen.append(row)
    return np.array(chosen, np.int64)


def embed(sequences: list[Codes], language_model: LanguageModel, place: Workplace) -> list[Singles2]:
    """The head's outputs for each letter of each sequence. A checkpoint keeps each window's as it is finished."""
    head, runner, checkpoint = language_model.head, place.runner, place.checkpoint

    def outputs_of(text: bytes) -> Singles2:
        name = "embedded-" + hashlib.sha256(head.sha256.encode() + text).hexdigest()[:32]
        stored = checkpoint.read(name).get("outputs") if checkpoint else None
        if stored is not None and stored.shape == (len(text), head.outputs) and stored.dtype == np.float32:
            return stored
        outputs = head.read(language_model.encoder, np.frombuffer(text, np.uint8), runner.poll)
        if checkpoint:
            checkpoint.write(name, outputs=outputs)
        return outputs

    parts = [[(text[window.read].tobytes(), window.kept) for window in windows(len(text))] for text in sequences]
    # The longest go first, so that the threads finish together.
    texts = sorted(dict.fromkeys(text for own in parts for text, _ in own), key=len, reverse=True)
    runner.progress("embedding", 0, len(texts))
    found = dict(zip(texts, runner.map(outputs_of, texts, "embedding")))
    return [np.concatenate([found[text][kept] for text, kept in own]) for own in parts]


def _column_means(
    family: Family, clades: list[Layout], chosen: list[Ints], outputs: dict[int, Singles2], size: int
) -> Columns:
    first_column = starts_of([clade.width for clade in clades])
    sums, counts = np.zeros((first_column[-1], size), np.float32), np.zeros((first_column[-1], 1), np.float32)
    of_letter = np.empty(len(family.text), np.int32)
    for clade, rows, first in zip(clades, chosen, first_column):
        of_letter[ranges(family.start, clade.members)] = first + clade.places
        for member in clade.members[rows].tolist():
            own = of_letter[family.start[member] : family.start[member + 1]]
            sums[own] += outputs[member]
            counts[own] += 1
    return Columns(np.divide(sums, counts, out=sums, where=counts > 0), of_letter)
