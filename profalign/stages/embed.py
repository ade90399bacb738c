"""Under `--mode plm`: run the language model on rows that cover the family, and add what it says to the rules."""

import hashlib
from dataclasses import replace

import numpy as np

from profalign.core.alphabet import Codes
from profalign.core.frozen import frozen
from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Singles2
from profalign.model.network import GAP_FIELDS
from profalign.model.plm.borrowing import borrow
from profalign.model.plm.informed import InformedModel, informed_model
from profalign.model.plm.loading import LanguageModel
from profalign.model.plm.windows import windows
from profalign.overlap.assembly import final_sources
from profalign.scoring import plm_defaults
from profalign.scoring.rules import Rules
from profalign.scoring.schemes import ContextScheme
from profalign.stages.progressive import Workplace
from profalign.stages.survey import Survey
from profalign.tree.distances import Distances
from profalign.tree.representatives import Representatives, choose_representatives


@frozen
class InformedScheme(ContextScheme):
    model: InformedModel

    @property
    def features(self) -> int:
        return super().features + self.model.loans.missed.shape[1] - 2 * GAP_FIELDS


def informed_rules(survey: Survey, rules: Rules, language_model: LanguageModel, place: Workplace) -> Rules:
    assert rules.model is not None
    family, read = survey.family, _representatives(survey, place.runner)
    outputs = np.concatenate(embed([family.sequence(member) for member in read.chosen], language_model, place))
    loans = borrow(rules.model, family, read, outputs, place.runner)
    mix = plm_defaults.mix(len(survey.whole))
    model = informed_model(rules.model, language_model.head, family, loans, mix.context, mix.head)
    scheme, clade_scheme = (
        InformedScheme(model, model.matrix + plm_defaults.PAIR_BONUS, plain.costs, plm_defaults.OPENING_RESPONSE)
        for plain in (rules.scheme, rules.clade_scheme)
    )
    source = rules.source | language_model.source
    return replace(rules, model=model, scheme=scheme, clade_scheme=clade_scheme, source=source)


def _representatives(survey: Survey, runner: Runner) -> Representatives:
    """Copies and fragments are never embedded. They borrow where the rows that they are parts of do."""
    family, budget = survey.family, (plm_defaults.MOST_EMBEDDED_LETTERS, plm_defaults.LENDERS)
    candidates = survey.whole[family.lengths[survey.whole] > 0]
    read = choose_representatives(Distances.of(family), candidates, *budget, runner)
    source = final_sources(survey.fragments, len(family))[survey.copies.leader]
    return read._replace(nearest=read.nearest[source], apart=read.apart[source])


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
