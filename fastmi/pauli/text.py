"""Read a Hamiltonian's text, statement by statement. Only a title is passed over, and it can hold no term."""

import re
from collections.abc import Iterator

from fastmi.algebra.brackets import OPERATORS
from fastmi.errors import InputError, naming, quoted
from fastmi.pauli.expressions import REAL, SHAPES, products_of
from fastmi.pauli.literals import add_literal, is_literal
from fastmi.pauli.source import End, Product, Source

_NUMBER = rf"[-+]?{REAL}(?:j|[-+]{REAL}j)?|\([-+]?{REAL}(?:j|\s*+[-+]\s*+{REAL}j)?\)"
_FACTORS = r"(?:[ @*]*+[IXYZ](?:_?\d{1,9}+|\(\d{1,9}\)))++"
_FACTOR = re.compile(r"([IXYZ])[_(]?(\d+)")
_STRING = rf"[IXYZ]++|(?=[IXYZ]){_FACTORS}|\[(?:{_FACTORS})?\]"
_ROWS = [  # of a table, with either column first
    re.compile(rf"""(['"]?)(?P<string>{_STRING})\1[\s,;:=|]++(['"]?)(?P<number>{_NUMBER})\3""", re.I),
    re.compile(rf"""(['"]?)(?P<number>{_NUMBER})\1(?:\s*+\*\s*+|[\s,;:|]++)(['"]?)(?P<string>{_STRING})\3""", re.I),
]
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(0|\d++(?!,\d{3}\b)),(\d)")  # but not 1,234, which may be a thousand
_UNCLEAR = re.compile(rf"[XYZ]\s++\d++|(?:{_STRING})\s++[-+]\s++{REAL}", re.I)  # as "Z 3" and "ZZ - 0.5"
_EMPTY_CELL = re.compile(rf'[,;\t]++"?(?:{_STRING})"?|"?(?:{_STRING})"?[,;]++', re.I)
_ACCOUNTANTS_MINUS = re.compile(rf"(?:^|[,;\t])(?:\({REAL}\)|{REAL}-)(?:$|[,;\t])")
_RULE = re.compile(r'[\s,;"+]*+(?:(?:[-=_*][\s,;"+]*+){2,}+)?')  # or empty cells; one mark alone may be a sign
_COMMENT = re.compile(r"#(?![A-Z/0]{3,5}[!?]|N/A).*")  # a spreadsheet's #DIV/0! is none
_CIRQ = re.compile(r"\(q\(|\.\d{3}\*[XYZ]\([^\W\d]")
_LONE_CONSTANT = re.compile(rf"(?:\+|-\s)\s*+(?:{_NUMBER})\s*+\+?|(?:{_NUMBER})\s*+\+", re.I)

_GROUP = re.compile(r"""["\[]?group(?![a-z]{2}|s\b)[\s_:,;#"'(=-]*+(?P<label>.*)""", re.I)
# At the end of a group's line. A whole number with no colon before it is a name, as in "group 1 ZZ".
_TERM_IN_LABEL = re.compile(rf"(?:[:=]\s*+|\s(?=[^\s.]*+\.))(?:{_NUMBER})[\s*]*+[\[(]?[IXYZ][IXYZ\d\s()@\]]*+$")
_ASSIGNMENT = re.compile(r"(?P<label>[^\W\d]\w*+)\s*+=\s*+(?P<value>.+)", re.S)
_WIDTH = re.compile(r"(?:n\w*?)?qubits[\s:=,;]++(\d{1,9})|(\d{1,9}) qubits?", re.I)
_END = re.compile(r"qubit 0 (first|last)", re.I)

_PROSE = re.compile(r"(?:[^\W\d_IXYZ].*?){3}", re.I)
_SIGNS_OF_A_TERM = re.compile(
    rf"""[*@{{\n] | (?:Pauli|sigma_?)[XYZ] | ^(?:identity|const\w*+|offset)\W++\d
    | ^[-+] | ^[(\[]*(?:\d*\.\d|\d+\s*\[) | ^(?:{_NUMBER})\W++\w++$  # a coefficient in front
    | [,;\t]"?(?:{_NUMBER})"?$ | [^=\s]\s++[-+]?\d*\.\d\S*$ | ^\w++\s*+[=:]\s*+(?:{_NUMBER})$  # or behind
    | (?<![^\W\d]) (?<!\d[ ](?=x[ ]\d)) [IXYZ]++ (?![^\W\d])  # Pauli letters, though not those of "4 x 4"
      (?![ -](?:model|chain|ring|ladder|lattice|spin|Hamiltonian))  # or of "XXZ chain" """,
    re.I | re.X,
)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield each statement with the number of its first line. It goes on while a bracket or an operation is open."""
    lines = enumerate((line.rstrip() for line in _COMMENT.sub("", text).replace("\u2212", "-").split("\n")), 1)
    for number, line in lines:
        pieces, depth = [line], 0
        while not _GROUP.match(line.lstrip()):
            depth += sum(map(pieces[-1].count, "([{")) - sum(map(pieces[-1].count, ")]}"))
            is_open = depth > 0 or re.search(r"[\w)\]]\s*[-*@/=]$", pieces[-1][-20:])
            if not (is_open and (following := next(lines, None))):
                break
            pieces.append(following[1])
        if not _RULE.fullmatch(statement := "\n".join(pieces)):
            yield number, statement


def _is_title(statement: str) -> bool:
    return bool(_PROSE.search(statement[:200])) and not _SIGNS_OF_A_TERM.search(statement)


def _row(statement: str, source: Source, end: End) -> Product | None:
    """Return the term of a statement that is a string and its coefficient, as most are."""
    cells = _DECIMAL_COMMA.sub(r"\1.\2", statement) if re.search(r'[;\t"]', statement) else statement
    if "," in cells and cells[0] + cells[-1] in ("()", "[]"):
        cells = cells[1:-1]
    if not (row := _ROWS[0].fullmatch(cells) or _ROWS[1].fullmatch(cells)):
        return None
    string, coefficient = row["string"], complex("".join(row["number"].split()))
    if string.isalpha():
        return Product(source.dense(string, end), coefficient)
    return Product(tuple((int(qubit), letter) for letter, qubit in _FACTOR.findall(string.upper())), coefficient)


def _products(statement: str, source: Source, end: End) -> list[Product]:
    if _LONE_CONSTANT.fullmatch(statement):
        statement = statement.rstrip("+") + " I"
    statement = statement.rstrip("+ \t")
    if _UNCLEAR.fullmatch(statement):
        raise InputError(f"{quoted(statement)} may give a qubit or a coefficient or a constant; {SHAPES}")
    if _ACCOUNTANTS_MINUS.search(statement):
        raise InputError(f"{quoted(statement)} may have a negative coefficient; write that with a minus in front")
    if _CIRQ.search(statement):
        raise InputError("Cirq prints only three decimals; pass the object itself in Python")
    return [row] if (row := _row(statement, source, end)) else products_of(statement, source, end)


def _add_terms(statement: str, source: Source, place: str, end: End) -> None:
    if (named := _ASSIGNMENT.fullmatch(statement)) and not _ROWS[0].fullmatch(statement):
        statement = named["value"]
        if source.groups[-1].terms or source.groups[-1].label is None:
            source.begin(named["label"])
    if is_literal(statement):
        add_literal(statement, source, place, end)
    else:
        source.add(_products(statement, source, end), place)


def read_text(text: str) -> Source:
    """Return what a text says. A line with the word "group" in front begins a group, and so does "name = ".

    >>> [group.label for group in read_text("Groups of a chain\\ngroup B\\n1 XI\\nA = ZZ + 0.5 Z0").groups]
    ['B', 'A']
    """
    source = Source()
    end: End = "first"
    for number, written in _statements(text):
        last, statement = source.groups[-1], written.strip().strip(",; \t")
        with naming(place := f"line {number}"):
            if group := _GROUP.match(statement):
                if _TERM_IN_LABEL.search(statement.rstrip("+ ")):
                    raise InputError(f"{quoted(statement)} holds a term; put it on the next line, or after a #")
                if len(source.groups) == 1 and not (last.terms or last.name) and " " in (last.label or ""):
                    source.groups[0] = last._replace(label=None)  # a title, such as "Group structure of a chain"
                source.begin(group["label"])
            elif width := _WIDTH.fullmatch(statement):
                source.width = max(source.width, int(width[1] or width[2]))
            elif order := _END.fullmatch(statement):
                end = "last" if order[1].lower() == "last" else "first"
                source.ends.add(end)
            elif _EMPTY_CELL.fullmatch(written):
                raise InputError(f"the coefficient of {quoted(statement)} is an empty cell")
            elif last.terms or is_literal(statement) or not _is_title(statement):
                _add_terms(statement, source, place, end)
    labels = [group.label for group in source.groups]
    if "H" in labels and len(labels) not in (1, len(OPERATORS)) and re.search(r"^[ \t]*+H\s*+=", text, re.M):
        raise InputError('"H = .." may be the whole Hamiltonian or one of its groups; rename it, or give it alone')
    return source
