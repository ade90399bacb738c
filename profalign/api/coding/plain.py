"""The rows aligned as plain DNA. That shows which bases code, and it aligns those that do not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from profalign.core.family import Family
from profalign.core.layout import Layout
from profalign.core.options import Scoring
from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Floats
from profalign.stages import add, doubt, pipeline
from profalign.stages.progressive import PIPELINE, Workplace


class Plain:
    """`given` has the rows of each alignment among the inputs, which come first and keep their columns."""

    def __init__(self, sequences: Sequence[str], given: list[list[str]], mode: str, runner: Runner) -> None:
        self._family, input_rows = Family.of(sequences, "dna").in_standard_order()
        self._members, self._scoring = np.argsort(input_rows), Scoring(mode=mode, alphabet="dna")
        self._prepared: pipeline.Prepared | None = None
        if given:
            layout = self._around(given, runner)
        else:
            plan = pipeline.Plan(rounds=0, polish=False)
            self._prepared, draft = pipeline.align(self._family, self._scoring, plan, runner)
            layout = draft.layout
        self._by_member = layout.in_member_order()
        self.layout = replace(self._by_member.part(self._members), members=np.arange(len(sequences)))

    def confidence(self, runner: Runner) -> list[Floats]:
        """For each base of each row."""
        letters = doubt.confidence_of_letters(self._prepare(runner), self._by_member, runner)
        start = self._by_member.start
        return [letters[start[member] : start[member + 1]] for member in self._members.tolist()]

    def _prepare(self, runner: Runner) -> pipeline.Prepared:
        self._prepared = self._prepared or pipeline.prepare(self._family, self._scoring, Workplace(runner))
        return self._prepared

    def _around(self, given: list[list[str]], runner: Runner) -> Layout:
        layout = Layout.from_rows(given[0]).renumbered(self._members)
        if len(given) > 1:
            other = Layout.from_rows(given[1], len(given[0])).renumbered(self._members)
            objective = self._prepare(runner).objective
            merged = objective.merge(objective.summary(layout), objective.summary(other), PIPELINE, runner)
            return layout.merged(other, merged.path)
        if len(new := self._members[len(given[0]) :]):
            prepared = self._prepare(runner)
            return add.with_insertions(prepared, add.place(prepared, layout, new, runner), runner)[0]
        return layout
