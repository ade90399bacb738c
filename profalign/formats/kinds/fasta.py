"""FASTA, and A2M, which is FASTA with `.` for some gaps."""

import re
from collections.abc import Iterable, Iterator, Sequence

from profalign.core.errors import InputError
from profalign.formats.files.text import line_number
from profalign.formats.lines.letters import clean_letters, is_clean, without_layout
from profalign.formats.lines.style import LONGEST_WORD, USUAL_WIDTHS, Style
from profalign.formats.names import and_likewise, quoted
from profalign.formats.parsed import Parsed

HEADER = re.compile(r"^[^\S\n]*>", re.MULTILINE)
COMMENT = re.compile(r";.*|^[^\S\n]*#.*", re.MULTILINE)
BARE_SEQUENCE = r"(?m)^[\d \t]*(?:[A-Za-z*-]{30,}|(?:[A-Za-z*-]{10} ){3}[A-Za-z* -]*)[\d \t]*$"
EM_DASH = "\u2014"
# The style is learnt from the first records, and from the start of each.
SAMPLED_RECORDS = 16
SAMPLED_CHARACTERS = 500


def read(text: str, source: str) -> Parsed:
    parsed = _Reader(text, source).read()
    if EM_DASH in text and not _has_one_width(parsed):
        # Word processors turn two hyphens into this dash. If that makes the rows fit, it is what happened.
        lines = (line if HEADER.match(line) else line.replace(EM_DASH, "--") for line in text.split("\n"))
        doubled = _Reader("\n".join(lines), source).read()
        return doubled if _has_one_width(doubled) else parsed
    return parsed


def _has_one_width(parsed: Parsed) -> bool:
    return len(set(map(len, parsed.texts))) == 1


def _records(text: str) -> Iterator[tuple[str, int, str]]:
    """Each record's name, the position of the line below its header, and its lines from there."""
    start, size = _next_header(text, 0), len(text)
    while start < size:
        below = text.find("\n", start) + 1 or size
        end = text.find(">", below)
        if end < 0 or text[end - 1] != "\n":
            end = _next_header(text, below)
        yield text[start + 1 : below].rstrip(), below, text[below:end].rstrip()
        start = end


def _next_header(text: str, position: int) -> int:
    """The next `>` that starts a line, indented or not. Searching for one character is the fastest scan there is."""
    while (found := text.find(">", position)) > 0:
        if text[found - 1] == "\n" or text[text.rfind("\n", 0, found) + 1 : found].isspace():
            return found
        position = text.find("\n", found) + 1 or len(text)
    return len(text) if found < 0 else 0


def _is_plain(letters: str, body: str) -> bool:
    """Only letters, and a last line too long for a word."""
    return is_clean(letters) and len(body) - body.rfind("\n") > LONGEST_WORD + 1


class _Reader:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        sample = zip(range(SAMPLED_RECORDS), _records(text))
        self.style = Style.of([COMMENT.sub("", body[:SAMPLED_CHARACTERS]) for _, (_, _, body) in sample])
        self.doubts: list[tuple[int, int, bool, str]] = []  # a record's position, a line in it, if left out, and why

    def read(self) -> Parsed:
        above = self.text[: _next_header(self.text, 0)]
        if above and (orphan := re.search(BARE_SEQUENCE, above)):  # anything else is a title
            line = line_number(self.text, orphan.start())
            raise InputError(f"{self.source}, line {line}: a sequence before the first '>' header")
        names, texts, dotted = [], [], ""
        usual, widths = self.style.usual_letters, {self.style.width, *USUAL_WIDTHS}
        for name, position, body in _records(self.text):
            letters = body.replace("\n", "")
            # Nearly every record has the file's usual letters, on lines that are all full but the last.
            is_even = True
            if breaks := len(body) - len(letters):
                width = body.find("\n")
                is_even = body.rfind("\n") + 1 == breaks * (width + 1) and (width in widths or breaks > 1)
            if not is_even or not letters.isascii() or letters.encode().translate(None, usual):
                letters = letters if is_even and _is_plain(letters, body) else self._sift(name, position, body)
            dotted = dotted or letters
            names.append(name)
            texts.append(letters.replace(".", "-"))
        return self._with_doubts(Parsed(names, texts, dotted=dotted))

    def _sift(self, name: str, position: int, body: str) -> str:
        """The letters of a record that may also hold comments, layout or words."""
        from profalign.formats.lines.prose import Record, Verdict

        typed = body.split("\n")
        lines = [COMMENT.sub("", line) for line in typed] if ";" in body or "#" in body else typed
        numbers = [number for number, line in enumerate(lines) if line.strip() or line == typed[number]]
        verdicts = Record([lines[number] for number in numbers], self.style).verdicts()
        for index, verdict in verdicts.items():
            number = numbers[index]
            shown = quoted(lines[number].strip())
            if verdict is Verdict.UNCLEAR:
                raise InputError(
                    f"{self._place(name, position, number)}: {shown} looks like text among the letters; "
                    "start a header with '>' and a comment with ';', or write it like the rest of the sequence"
                )
            if verdict is Verdict.WORDS:
                self.doubts.append((position, number, True, f"left out {shown}, which is text and not sequence"))
                lines[number] = ""
            else:
                self.doubts.append((position, number, False, f"read {shown} as letters of {quoted(name)}; is it text?"))
        letters = without_layout("\n".join(lines))
        if not is_clean(letters):  # only now is it worth counting lines
            for number, line in enumerate(lines):
                if not is_clean(without_layout(line)):
                    clean_letters(line, self._place(name, position, number))
        return letters

    def _place(self, name: str, position: int, number: int) -> str:
        return f"{self.source}, line {line_number(self.text, position) + number} ({quoted(name)})"

    def _with_doubts(self, parsed: Parsed) -> Parsed:
        """One warning for the lines that were left out, and one for those that were read."""
        kinds: dict[bool, list[tuple[int, str]]] = {}
        line, counted_to = 1, 0
        for position, number, is_left_out, what in self.doubts:
            line, counted_to = line + self.text.count("\n", counted_to, position), position
            parsed.notes.append(f"line {line + number}: {what}")
            kinds.setdefault(is_left_out, []).append((line + number, parsed.notes[-1]))
        parsed.warnings += [cases[0][1] + and_likewise([line for line, _ in cases]) for cases in kinds.values()]
        return parsed


def write(names: Sequence[str], rows: Iterable[str]) -> Iterator[str]:
    for name, row in zip(names, rows):
        yield f">{name}\n{row}\n"
