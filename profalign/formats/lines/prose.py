"""Finds words among the lines of a FASTA record: a subheading, a page footer, a header that lost its `>`.

Words are made of sequence letters, so a line can only be judged by how it differs from the sequences around it. No one
sign is enough, since real sequences show each of them now and then.
"""

import re
from enum import Enum, auto
from itertools import groupby, pairwise

from profalign.formats.lines.style import (
    BASES,
    LONGEST_WORD,
    NOT_NUCLEOTIDES,
    RARE_AMINO_ACIDS,
    SURELY_SEQUENCE,
    USUAL_WIDTHS,
    Style,
    full_lines,
    has_both_cases,
    has_several_words,
    letter_count,
)

WORD = re.compile(r"[^\W\d_]+")
CAPITALISED = re.compile(r"[\W\d]*([A-Z][a-z]{2,})\b")
# A page's number, or a web address.
FOOTER = re.compile(
    r"(?i)\b(?:page|seite|p[aá]gina)\s+\d+|^[ps]\. ?\d+$|^([-\u2013\u2014]) ?\d+ ?\1$|^www\.\w+\.\w|://"
)
NUMBERED_WORD = re.compile(r"[A-Za-z]\d|\d[A-Za-z]")  # as in TP53 and 16S
TRIPLED_LETTER = re.compile(r"([A-Z])\1\1")  # as in tags and linkers, and in no word
NO_WORD = re.compile(rf"{TRIPLED_LETTER.pattern}|[B-DF-HJ-NP-TV-XZ]{{6}}|^[ACGTUN]{{6,}}$")
VOWELS = frozenset("AEIOUY")
ENOUGH_SIGNS = 2


class Verdict(Enum):
    SEQUENCE = auto()
    DOUBTFUL = auto()  # more likely sequence than not
    UNCLEAR = auto()  # as likely one as the other
    WORDS = auto()


class Record:
    """The lines below one header, without comments."""

    def __init__(self, lines: list[str], style: Style) -> None:
        self.lines, self.style = [line.strip() for line in lines], style
        self.filled = [index for index, line in enumerate(self.lines) if line]
        self.full = set(self.filled[: full_lines([self.lines[index] for index in self.filled], style.shapes)])
        runs = {index: found for index in self.filled if (found := SURELY_SEQUENCE.findall(self.lines[index]))}
        runs |= {index: WORD.findall(self.lines[index]) for index in self.full}
        self.sure = set(runs)
        sure_lines = sorted(runs)
        lengths = [letter_count(self.lines[index]) for index in sure_lines]
        self.is_ragged = any(upper < lower for upper, lower in pairwise(lengths))
        steps = [lower - upper for upper, lower in pairwise(sure_lines)]
        self.has_blank_lines = style.has_blank_lines or set(steps) == {2}
        self.first_sure = min(runs, default=0)
        if not runs and self.filled:
            best = max(self.filled, key=lambda index: max(map(len, self.lines[index].split())))
            runs = {best: [self.lines[best]]}
        self.anchors = set(runs)  # the lines that the others are compared with
        self.sequence = "".join(run for found in runs.values() for run in found)

    def verdicts(self) -> dict[int, Verdict]:
        """By line, for those that may not be sequence. Words are UNCLEAR unless leaving them out is plainly right."""
        found: dict[int, Verdict] = {}
        verdict = Verdict.SEQUENCE
        for previous, index in zip([None, *self.filled], self.filled):
            verdict = self._judge(index, previous, is_below_words=verdict is Verdict.WORDS)
            if verdict is not Verdict.SEQUENCE:
                found[index] = verdict
        for is_words, group in groupby(self.filled, lambda index: found.get(index) is Verdict.WORDS):
            if is_words and not self._can_leave_out(run := list(group)):
                found[run[0]] = Verdict.UNCLEAR
        return found

    def _can_leave_out(self, run: list[int]) -> bool:
        """Words in the middle may be a header that lost its `>`, and words alone stand in for a sequence."""
        is_first, is_last = run[0] == self.filled[0], run[-1] == self.filled[-1]
        return is_first != is_last or any(FOOTER.search(self.lines[index]) for index in run)

    def _judge(self, index: int, previous: int | None, is_below_words: bool) -> Verdict:
        line = self.lines[index]
        if index in self.full:
            return Verdict.SEQUENCE
        if index in self.sure:
            return self._judge_beside_sequence(line)
        if FOOTER.search(line):
            return Verdict.WORDS
        is_apart = previous is not None and index > previous + 1 and not self.has_blank_lines
        is_apart = is_apart or is_below_words
        is_after_end = previous is not None and self._ends_sequence(previous, is_apart)
        if len(line) > 2 and not line.strip("*"):  # a rule
            return Verdict.UNCLEAR if is_apart else Verdict.SEQUENCE
        spelling, has_other_case = self._spelling_signs(line, index in self.anchors)
        spelling += bool(NUMBERED_WORD.search(line)) and not self._is_numbered()
        is_spaced = not self.style.has_spaces and has_several_words(line)
        signs = spelling + has_other_case + is_spaced + is_apart + is_after_end
        if spelling and signs >= ENOUGH_SIGNS + (index in self.anchors):
            return Verdict.WORDS
        if not self._is_pronounceable(line):
            is_out_of_place = is_apart or is_after_end
            return Verdict.DOUBTFUL if is_out_of_place and not self._may_be_tag(line) else Verdict.SEQUENCE
        if signs >= ENOUGH_SIGNS and (is_apart or (has_other_case and is_spaced)):
            return Verdict.UNCLEAR
        return Verdict.DOUBTFUL if has_other_case or is_apart or is_after_end else Verdict.SEQUENCE

    def _ends_sequence(self, index: int, is_blank_below: bool) -> bool:
        """Whether this line is too short to go on. Joined files mix widths, so the record's own counts first."""
        if not self.sure or self.is_ragged or index < self.first_sure:
            return False
        length = letter_count(self.lines[index])
        if index > self.first_sure:
            return length < letter_count(self.lines[self.first_sure])
        return length < (self.style.width or 0) and (is_blank_below or length not in USUAL_WIDTHS)

    def _judge_beside_sequence(self, line: str) -> Verdict:
        """Words that share their line with a sequence are never left out."""
        if " " not in line and "\t" not in line:
            return Verdict.SEQUENCE
        rest = SURELY_SEQUENCE.sub(" ", line)
        spelling, has_other_case = self._spelling_signs(rest, is_anchor=False)
        if spelling + has_other_case >= ENOUGH_SIGNS:
            return Verdict.UNCLEAR
        return Verdict.DOUBTFUL if has_other_case else Verdict.SEQUENCE

    def _spelling_signs(self, line: str, is_anchor: bool) -> tuple[int, bool]:
        """How many signs the letters give, and whether their case is not that of the record's sequence."""
        letters = "".join(WORD.findall(line))
        if len(letters) < 2:
            return 0, False
        own = "" if is_anchor else self.sequence
        has_one_case = not self.style.mixes_case and not has_both_cases(own)
        has_other_case = has_one_case and bool(own) and has_both_cases(own[:LONGEST_WORD] + letters)
        capitals, known = letters.upper(), self.style.letters | set(own.upper())
        if has_one_case and (first := CAPITALISED.match(line)) and not NO_WORD.search(first[1].upper()):
            return ENOUGH_SIGNS, has_other_case
        if own and not known & NOT_NUCLEOTIDES and 3 * sum(letter not in BASES for letter in capitals) >= len(letters):
            return ENOUGH_SIGNS if NOT_NUCLEOTIDES & set(capitals) else 0, has_other_case
        has_rare_letter = bool(set(capitals) & RARE_AMINO_ACIDS - known)
        return int(has_rare_letter and not any(map(NO_WORD.search, WORD.findall(line.upper())))), has_other_case

    def _is_numbered(self) -> bool:
        return not self.sure or any(sign.isdigit() for index in self.sure for sign in self.lines[index])

    def _may_be_tag(self, line: str) -> bool:
        """What people add on a line of its own: a tag, a few bases, or a stop."""
        capitals = "".join(WORD.findall(line)).upper()
        if not capitals:
            return not set(line) & {"-", "."}
        is_bases = set(capitals) <= BASES and not self.style.letters & NOT_NUCLEOTIDES
        return is_bases or bool(TRIPLED_LETTER.search(capitals))

    def _is_pronounceable(self, line: str) -> bool:
        capitals = "".join(WORD.findall(line)).upper()
        is_varied = len(capitals) > 2 and not set(capitals) <= BASES and not TRIPLED_LETTER.search(capitals)
        return is_varied and bool(VOWELS & set(capitals))
