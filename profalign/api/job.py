"""What every call does around its own stages: start the threads, and turn a layout into the result."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from profalign.api import filters
from profalign.api.alignment import Alignment
from profalign.api.arrange import arrange
from profalign.api.inputs import Inputs
from profalign.api.spelling import Spelling
from profalign.api.stretches import stretch_entries
from profalign.core.layout import Ints, Layout
from profalign.core.runner import Runner
from profalign.core.tree import Tree
from profalign.core.version import __version__
from profalign.scoring.defaults import objective_for
from profalign.scoring.plm_defaults import mode_warnings
from profalign.scoring.rules import unit_warnings
from profalign.stages import confidence, doubt, pipeline
from profalign.stages.pipeline import Prepared
from profalign.stages.progressive import Workplace

REPORT_VERSION = 1


class Job:
    """A context manager. With `codon`, its family and layouts are of the translation.

    The family has the sequences in a standard order: row r is member `members[r]`; `input_rows` is the inverse.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.noncoding = None
        if inputs.running.codon:
            from profalign.api.coding.readings import read_codons

            self.noncoding = read_codons(inputs)
        self.inputs, self.running = inputs, inputs.running
        given_columns = max((len(records.texts[0]) for records in inputs.aligned), default=0)
        self.spelling = Spelling(inputs.alphabet, self.running.codon, self.running.genetic_code or 1, given_columns)
        self.family, self.input_rows = self.spelling.family(inputs.sequences).in_standard_order()
        self.members = np.argsort(self.input_rows)
        self.runner = Runner(self.running.threads, self.running.progress)
        inputs.warnings += unit_warnings(self.family, inputs.scoring)
        inputs.warnings += mode_warnings(inputs.scoring)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.runner.__exit__(*error)

    def prepare(self, needs_tree: bool = False) -> Prepared:
        return pipeline.prepare(self.family, self.inputs.scoring, Workplace(self.runner), needs_tree)

    def given_layout(self, part: int, keep_empty: bool = False) -> Layout:
        """The layout of one of the aligned inputs."""
        first_member = sum(len(records.names) for records in self.inputs.parts[:part])
        return self.spelling.layout(self.inputs.parts[part].texts, first_member, keep_empty).renumbered(self.members)

    def result(
        self,
        prepared: Prepared,
        layout: Layout,
        score: float,
        entries: dict[str, Any],
        parameters: dict[str, Any],
        tree: Tree | None = None,
    ) -> Alignment:
        """`layout` has every member. `entries`, `parameters` and `tree` (over the members) are the call's own."""
        inputs, running = self.inputs, self.running
        is_in_order = np.array_equal(layout.members, self.members)  # a copy of a huge layout is worth avoiding
        as_given = layout if is_in_order else layout.part(np.argsort(layout.members)[self.members])
        if prepared.evolved:
            ordered = layout.in_member_order()
            entries = entries | stretch_entries(prepared.evolved, ordered, self.input_rows, inputs, self._typed_span)
        result = Alignment(inputs.names, [], {"score": score, **entries}, originals=inputs.originals)
        result.weights, sequences = prepared.guide.weights[self.members], inputs.sequences
        if self._wants_confidence(prepared):
            sequences = self._add_confidence(result, prepared, layout.in_member_order())
        result.rows = self.spelling.rows(as_given, sequences)  # type: ignore[assignment]
        coding_columns = None
        if self.noncoding:
            keep_length = parameters.get("keep_length", False)
            coding_columns = self.noncoding.put_back(result, keep_length, running.mask, self.runner)
        if running.filters:
            self._filter(result, prepared, coding_columns)
        if not running.lazy_rows:
            result.rows = list(result.rows)
        sizes = {"sequences": len(result.rows), "columns": result.columns}
        result.report = self.report(prepared, result.report | sizes, parameters)
        if result.column_confidence is not None:
            result.report["confidence"] = {"columns": result.column_confidence, "letters": result.letter_confidence}
        if tree is None and running.order == "tree":
            tree = pipeline.whole_guide_tree(prepared, self.runner)
        arrange(result, None if tree is None else tree.renumbered(self.input_rows), running)
        return result

    def report(self, prepared: Prepared, entries: dict[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
        inputs, running = self.inputs, self.running
        typed = {"alphabet": inputs.alphabet, "threads": self.runner.threads}
        parameters = prepared.objective.parameters | typed | parameters
        if running.codon:
            parameters |= {"codon": True, "genetic_code": running.genetic_code}
        given = {"trim": running.trim, "mask": running.mask, "match_columns": running.match_columns}
        parameters |= {name: value for name, value in given.items() if value is not None}
        if "reversed" in inputs.notes:
            parameters["adjust_direction"] = True
        seconds = round(time.perf_counter() - inputs.started, 4)
        common = {"seconds": seconds, "parameters": parameters, "warnings": inputs.warnings, **inputs.notes}
        return {"report_version": REPORT_VERSION, "profalign_version": __version__, **entries, **common}

    def score_again(self, prepared: Prepared, sequences: Sequence[str], layout: Layout) -> float:
        """For a result, in input order, whose letters changed. Those were part of the objective, so it is made anew."""
        family, input_rows = self.spelling.family(sequences).in_standard_order()
        relatedness = prepared.objective.parameters.get("relatedness")
        scoring = replace(prepared.scoring, objective=prepared.rules.kind, relatedness=relatedness)
        objective = pipeline.prepare(family, scoring, Workplace(self.runner)).objective
        return objective.score(replace(layout, members=np.argsort(input_rows)))

    def _typed_span(self, row: int, first: int, end: int) -> tuple[int, int]:
        """The first and last typed letters, counted from 1, of a slice of a row's aligned letters."""
        if self.running.codon:
            first, end = (len(self.inputs.sequences[row][: 3 * codons].replace("-", "")) for codons in (first, end))
        if self.noncoding:
            return self.noncoding.position(row, first + 1), self.noncoding.position(row, end)
        return first + 1, end

    def _wants_confidence(self, prepared: Prepared) -> bool:
        if self.running.confidence is None and not self.running.filters:
            return objective_for(prepared.scoring, self.family) == "posterior"
        return bool(self.running.confidence) or self.running.filters

    def _add_confidence(self, result: Alignment, prepared: Prepared, layout: Layout) -> list[str]:
        """Returns the sequences as they are to be written, which is with any mask."""
        spelling, sequences = self.spelling, self.inputs.sequences
        letters = doubt.confidence_of_letters(prepared, layout, self.runner)
        columns, symbols = confidence.column_confidence(layout, letters), confidence.as_symbols(layout, letters)
        written = sequences
        if self.running.mask is not None:
            doubts = np.split(letters < self.running.mask, layout.start[1:-1])
            written = spelling.masked(sequences, [doubts[member] for member in self.members.tolist()])
        layout = layout.part(self.members)
        columns = spelling.by_typed_column(columns, layout, sequences)
        symbols = spelling.by_typed_letter([symbols[member] for member in self.members.tolist()], sequences)
        result.column_confidence = columns.round(4).tolist()
        result.letter_confidence = list(spelling.rows(layout, symbols, "."))
        return written

    def _filter(self, result: Alignment, prepared: Prepared, coding_columns: Ints | None) -> None:
        """Trims a result that has any mask already, and scores what is left."""
        rows, report = result.rows, result.report
        if self.running.mask is not None:
            report["unmasked_score"] = report["score"]
        if self.running.trim is not None:
            report["untrimmed_score"] = report["score"]
            kept = filters.trim(result, self.running.trim, report.get("no_homolog", []))
            coding_columns = None if coding_columns is None else np.intersect1d(kept, coding_columns)
        scored = result.rows if coding_columns is None else filters.in_columns(rows, coding_columns)
        report["score"] = self.score_again(prepared, self.spelling.sequences(scored), self.spelling.layout(scored))
