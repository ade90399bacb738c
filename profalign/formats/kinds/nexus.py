"""NEXUS: the first matrix of sequences. Trees, sets and other blocks are passed over.

Biopython's reader is not used: it never returns from an unclosed quote, refuses U, O and J, and renames repeated taxa.
"""

import re
from collections.abc import Iterator, Sequence

from profalign.core.detection import PROTEIN_ONLY, guess
from profalign.core.errors import InputError
from profalign.formats.files.text import line_number
from profalign.formats.kinds.blocks import require_width
from profalign.formats.lines.letters import clean_letters, repeat_first_row
from profalign.formats.names import quoted
from profalign.formats.parsed import Parsed

SIGNATURE = re.compile(r"^[ \t]*#NEXUS\b", re.MULTILINE | re.IGNORECASE)
TOKEN = re.compile(r"""[\[;\n]|'(?:[^'\n]|'')*+'|"[^"\n]*"|[^\s\[;]+""")
BRACKET = re.compile(r"[\[\]]")
SETTING = re.compile(r"""(\w+)(?: ?= ?["']?([^\s"']*))?""")
AMBIGUITY = re.compile(r"[({]([A-Za-z,]*)[)}]")
IUPAC = dict(zip(("AG", "CT", "GT", "AC", "CG", "AT", "CGT", "AGT", "ACT", "ACG", "ACGT"), "RYKMSWBDHVN"))
DIGIT = re.compile(r"\d")
MOLECULES = ("protein", "dna", "rna", "nucleotide")
PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.|]*")

Command = list[tuple[int, list[str]]]  # the number and the words of each of its lines


def read(text: str, start: int, source: str) -> Parsed:
    settings: dict[str, str] = {}
    block = ""
    for command in _commands(text, start, source):
        keyword = command[0][1].pop(0).lower()
        arguments = " ".join(word for _, words in command for word in words) if keyword != "matrix" else ""
        if keyword == "begin":
            block = arguments.lower()
        elif keyword in ("dimensions", "format") and block in ("taxa", "data", "characters"):
            settings |= {key.lower(): value or "yes" for key, value in SETTING.findall(arguments)}
        elif keyword == "matrix" and block in ("data", "characters"):
            return _matrix([(number, words) for number, words in command if words], settings, source)
    raise InputError(f"{source}: malformed NEXUS: no matrix of sequences that ends with ';'")


def _commands(text: str, position: int, source: str) -> Iterator[Command]:
    command: Command = []
    number, is_new_line = line_number(text, position), True
    while token := TOKEN.search(text, position):
        word, position = token[0], token.end()
        if word == "[":
            position = _comment_end(text, token.start(), source)
            number += text.count("\n", token.start(), position)
        elif word == "\n":
            number, is_new_line = number + 1, True
        elif word == ";":
            if command:
                yield command
            command = []
        elif command and not is_new_line:
            command[-1][1].append(word)
        elif command or word.upper() != "#NEXUS":
            command.append((number, [word]))
            is_new_line = False


def _comment_end(text: str, start: int, source: str) -> int:
    depth = 0
    for bracket in BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            return bracket.end()
    raise InputError(f"{source}, line {line_number(text, start)}: malformed NEXUS: this '[' is never closed")


def _matrix(lines: Command, settings: dict[str, str], source: str) -> Parsed:
    count, width = (_dimension(settings, key, source) for key in ("ntax", "nchar"))
    if settings.keys() & {"transpose", "nolabels"}:
        raise InputError(f"{source}: only NEXUS matrices with a named sequence on each row are read")
    datatype = settings.get("datatype", "").lower()
    has_digits = any(DIGIT.search(word) for _, words in lines for word in words[1:])
    if datatype not in ("", *MOLECULES) and has_digits:
        raise InputError(f"{source}: this NEXUS matrix is of datatype {quoted(datatype)}, not of DNA, RNA or protein")
    is_interleaved = settings.get("interleave", "no").lower() != "no"
    names: list[str] = []
    texts: list[str] = []
    rows_by_name: dict[str, list[int]] = {}
    turn, row, wants_name = -1, -1, True
    for number, words in lines:
        place = f"{source}, line {number}"
        if wants_name:
            name, turn = _name(words.pop(0), place), turn + 1
            rows = rows_by_name.setdefault(name.replace("_", " ").casefold(), [])
            if turn < count:
                rows.append(turn)
                names.append(name)
                texts.append("")
            row = rows[0] if len(rows) == 1 else turn % count  # rows that share a name keep their turns
            if row not in rows or (turn >= count and not is_interleaved):
                raise InputError(f"{place}: malformed NEXUS: {quoted(name)} is out of turn, or beyond ntax={count}")
        texts[row] += _letters("".join(words), settings, place)
        wants_name = bool(words) if is_interleaved else len(texts[row]) >= width
    parsed = require_width(Parsed(names, texts), source, width)
    if len(names) < count:
        raise InputError(f"{source}: malformed NEXUS: ntax={count}, but the matrix has {len(names)} rows")
    return _with_datatype(Parsed(names, repeat_first_row(parsed.texts)), datatype)


def _with_datatype(parsed: Parsed, datatype: str) -> Parsed:
    """Any letters can be protein, but not any can be bases."""
    if datatype == "protein":
        parsed.alphabet = datatype
    elif datatype in MOLECULES:
        guessed = guess(parsed.texts)
        if guessed == "protein" and any(map(PROTEIN_ONLY.search, parsed.texts)):
            parsed.warnings.append(f"datatype={datatype} is passed over, since the letters are those of protein")
        else:
            parsed.alphabet = "rna" if "rna" in (guessed, datatype) else "dna"
    return parsed


def _dimension(settings: dict[str, str], key: str, source: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,11}", settings.get(key, "")[:20]):
        raise InputError(f"{source}: malformed NEXUS: 'dimensions' must give a positive {key}")
    return int(settings[key])


def _name(word: str, place: str) -> str:
    if word[0] not in "'\"":
        return word
    if len(word) < 2 or word[-1] != word[0]:
        raise InputError(f"{place}: malformed NEXUS: a quote is never closed")
    return word[1:-1].replace("''", "'")


def _letters(text: str, settings: dict[str, str], place: str) -> str:
    """With `.` for the sign that repeats the first row's letter. A set of states becomes its IUPAC code, or X."""
    is_protein = settings.get("datatype", "").lower() == "protein"
    text = AMBIGUITY.sub(lambda states: "X" if is_protein else _iupac(states[1]), text)
    for key, sign in (("gap", "-"), ("missing", "?")):
        if key in settings and not settings[key].isalpha():
            text = text.replace(settings[key], sign)
    pieces = text.split(settings["matchchar"]) if "matchchar" in settings else [text]
    return ".".join(clean_letters(piece, place) for piece in pieces)


def _iupac(states: str) -> str:
    bases = "".join(sorted(set(states.upper().replace("U", "T")) - {","}))
    return bases if len(bases) == 1 else IUPAC.get(bases, "N")


def with_one_datatype(rows: list[str], alphabet: str, notes: list[str]) -> tuple[str, list[str]]:
    """The datatype, and rows that fit it: DNA has no U, and RNA no T. What needs saying is added to `notes`."""
    datatype, capitals = alphabet, "".join(rows).upper()
    if alphabet != "protein":
        thymines, uracils = capitals.count("T"), capitals.count("U")
        if thymines != uracils:
            datatype = "dna" if thymines > uracils else "rna"
        if thymines and uracils:
            old, new = "UT" if datatype == "dna" else "TU"
            notes.append(f"{old} is written as {new}, since a NEXUS matrix is of DNA or of RNA")
            table = str.maketrans(old + old.lower(), new + new.lower())
            rows = [row.translate(table) for row in rows]
    if refused := [sign for sign in ("BJOUZ*" if alphabet == "protein" else "X*") if sign in capitals]:
        notes.append(f"MrBayes does not read {' or '.join(refused)} in {datatype}; they are written as typed")
    return datatype, rows


def write(names: Sequence[str], rows: Sequence[str], datatype: str) -> Iterator[str]:
    labels = [name if PLAIN_NAME.fullmatch(name) else "'" + name.replace("'", "''") + "'" for name in names]
    margin = max(map(len, labels)) + 1
    yield "#NEXUS\nbegin data;\n"
    yield f"dimensions ntax={len(labels)} nchar={len(rows[0])};\n"
    yield f"format datatype={datatype} missing=? gap=-;\nmatrix\n"
    for label, row in zip(labels, rows):
        yield f"{label:{margin}}{row}\n"
    yield ";\nend;\n"
