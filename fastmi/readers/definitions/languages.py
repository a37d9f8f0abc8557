"""How each language writes a definition. A rewrite keeps the lines, and ends one that goes on in a carriage return."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

_DOTTED = r"\.(?=[-+*/^(])(?<![0-9.]\.)"  # the dot of .* or of sqrt.(x)
_SIGNS: dict[str, Any] = {
    "[\u2080-\u2089]": lambda digit: str(ord(digit[0]) - ord("\u2080")),
    r"\u221a([0-9.]++|\([^()]*+\))": r"sqrt(\1)",
    r"\u221b([0-9.]++|\([^()]*+\))": r"cbrt(\1)",
    r"(?<=\.[0-9])[0-9]*+\([0-9]++\)": "?",  # an uncertainty, as in 0.5000(2), is no factor
}
_TARGET = r"[^\W\d]\w*+(?:\([0-9]++\)|\[[0-9]++\])? *+=(?!=)"
_C_COMMENT = r"//.*|/\*(?s:.*?)(?:\*/|\Z)|^\#[ \t]++(?!define|include|undef|if|e[ln]).*"
_C_NUMBER = r"(?:double|float|complex|_Complex|long(?=[ ]double)|real|real_t|\w*Real|__float128)\b"


class Language(NamedTuple):
    """`inert` and `declaration` are verbose patterns."""

    name: str
    suffixes: str
    comment: str
    inert: str  # a statement that cannot change a number
    rewrites: Mapping[str, str | Callable[[re.Match[str]], str]]  # in this sequence
    numeral: str = ""  # what may follow the digits of a number
    declaration: str = "(?!)"  # what stands before the names of one type


def _data(statement: re.Match[str]) -> str:
    """Return Fortran's DATA A /2*0.5/, B /1./ as assignments."""
    text = re.sub(r"\b([0-9]{1,3})\*([-+.\w]{1,99})", lambda run: ",".join([run[2]] * int(run[1])), statement[1])
    return re.sub(r"/([^/]*+)/[\s,]*+", lambda row: f"= [{row[1]}];" if "," in row[1] else f"= {row[1]};", text)


def _guard(condition: re.Match[str]) -> str:
    """A guard is a branch if the text has defined its name already."""
    return "#if" if re.search(rf"define\s++{condition[1]}\b", condition.string[: condition.start()]) else "#ifndef"


PYTHON = Language(
    "Python",
    ".py",
    comment=r"""\#.*|^[ \t]*+r?(?s:"{3}.*?"{3}|'{3}.*?'{3})|^(?:>>>|\.\.\.) """,
    inert=r"import[ ][\w., ]++ | from[ ][\w.]++[ ]import[ ](?:\([\w,\s]*+\)|[\w*, ]++)",
    rewrites={r"\\\n": "\r", r"\b(?:np|numpy|jnp|torch|c?math|mp|mpmath|sp|sympy|fractions)\.": ""},
    numeral="[jJ]?",
)
JULIA = Language(
    "Julia",
    ".jl",
    comment=r'\#=(?s:.*?)=\#|\#.*|^"{3}(?s:.*?)"{3}',
    inert=r"(?:using|import|module)[ ][A-Z.][\w.,: ]*+ | export[ ][\w, ]++ | setprecision\([0-9]++\) | end",
    rewrites={
        r"\bconst |::[\w{}]++|\b(?:Float64|ComplexF64|BigFloat|Rational|T|SA|@SVector ?)(?=\[)|" + _DOTTED: "",
        r'\bbig"([^"\n]*+)"': r"(\1)",
        r"(?<![\w)\]])\((?=\w++ *+=)": "dict(",
        r"(?<=[0-9])f0\b": "",
        **_SIGNS,
    },
)
C = Language(
    "C",
    ".c .h .cc .cpp .cxx .hh .hpp .cu",
    comment=_C_COMMENT,
    inert=r"""\#[ ]*+(?:(?:include|pragma|ifndef|endif)\b.*|define[ ]++\w++) | using[ ]namespace[ ]\w++
        | (?:namespace[ \w:]*+|(?:\#ifdef[ ]__cplusplus\s++)?extern[ ]"C")\s*+\{ | (?:\#ifdef[ ]__cplusplus\s++)?\}
        | typedef[ ](?:double|float)[ ]\w++ | using[ ]\w++[ ]=[ ](?:double|float)
        | [\w *]++=[ ]*+(?:"[^"]*+"|sizeof[^;=]*+)""",
    rewrites={
        r"\\\n": "\r",
        r"\# *+if(?:ndef| *+! *+defined)[ (]*+(\w++)\)?": _guard,
        r"\benum *+\{([^{}]*+)\}": r"int \1",
        r"(?<![\w.])(?<![eE][-+])0[0-9]++(?![.\w])": "?",  # octal
        r"(?m)^[ \t]*+\# *+define[ \t]++(\w++)[ \t]++(\S.*)": r"auto \1 = \2;",
        r"\b(?:\w++::)++|(?<=\w)\[ *+\]|\bstatic_cast<(?=double>)|(?<=<double)>(?=\()|(?<=[0-9])[uU]\b": "",
        r"\((?:long )?(?:double|float)\) *+([\w.]++)": r"float(\1)",
    },
    numeral="[fFlLqQ]?",
    declaration=rf"""(?:(?:static|extern|const|constexpr|inline|__constant__|__device__)\s++)*+
        (?: (?:(?:int|u?int[0-9]++_t|size_t|unsigned|long(?![ ]double))\b\s*+)++ | (?:{_C_NUMBER}(?!<)\s*+)++
          | auto\b | array(?=[ ])
          | (?:vector|array|valarray|complex)<(?:{_C_NUMBER}[ <>]*+)++(?:,[ ]*+\w++[ ]*+>)? ) (?:\s*+const\b)?""",
)
MATLAB = Language(
    "MATLAB",
    ".m",
    comment=r"^[ \t]*+%\{(?s:.*?)%\}|%.*|^[ \t]*+\#.*",
    inert=r"clc | (?:clear|clearvars|close)(?:[ ]all)? | format[ ]\w++",
    rewrites={r"\.\.\..*\n": " \r", _DOTTED: "", r"\^[-\w. ]++\^": "?"},  # it takes 2^3^4 from the left; we refuse
    numeral="[ij]?",
)
RUST = Language(
    "Rust",
    ".rs",
    comment=_C_COMMENT,
    inert=r"use[ ][\w:{}*,\s]++ | \#!?\[(?:allow|rustfmt).*\](?=\n) | (?:pub[ ])?mod[ ]\w++[ ]\{ | \}",
    rewrites={
        r"\b(?:pub(?:\(\w++\))? )?(?:const|static|let)(?: mut)? (\w++) *+(?::[^=\n]*+)?=": r"\1 =",
        r"\b(?:std::)?f(?:32|64)::(?:consts::)?|(?:\bvec!|&)(?=\[)": "",
        r"\[([^][;]++);([^][;]++)\]": r"fill(\1, \2)",
        r"(?<=[0-9])_?[iu](?:size|32|64)\b": "",
        r"(?<=[0-9.])_?f(?:32|64)\b| as f(?:32|64)": ".float()",
    },
)
FORTRAN = Language(
    "Fortran",
    ".f .for .f77 .f90 .f95 .f03 .f08",
    comment=r"!.*",
    inert=r"""(?:module|program|block[ ]*+data|end[ ]*+(?:module|program|block)|use|save|public|private)\b
          (?:[\w ,:]|=>)*+
        | implicit[ ][\w *]++(?:\([ ]*+a-(?:h,[ ]*+o-)?z[ ]*+\))? | (?:character|logical)\b[^;\n]*+
        | end | common[ ]*+/[\w ,/()]*+ | integer[\w ,:]*+=[ ]*+(?:\w*kind\([^;\n]*+|real64)""",
    rewrites={
        r"&[ \t]*+\n\s*+&?|\n(?: *+\n)*+ {5}(?:[&$>*+.#1-9]|[a-z](?= ))": lambda gap: "\r" * gap[0].count("\n"),
        r"(?:\(/|\[)(?: *+(?:real|double|complex)[\w ()=]*+::)?": "[",
        r"(?<!dimension)\([:*]\)|(?<=data)\b *+\((\w++)\((\w)\), *+\2 *+= *+1, *+\w++\)": r" \1",
        r"/\)": "]",
        r"(?m)^[ \t]*+data\b([^=\n]*+)$": _data,
        r"(?m)^[ \t]*+parameter *+\((.*)\)": lambda names: re.sub(r",(?=\s*+\w++ *+=)", ";", names[1]),
    },
    numeral=r"(?:[dq][-+]?[0-9]++)?(?:_\w++)?",
    declaration=r"""(?:integer|real|double[ ]*+(?:precision|complex)|complex|dimension)\b
        (?:[ ]*+\([\w =]*+(?:\([\w.]++\))?\)|\*[0-9]++)?
        (?:(?:[ ]*+,[ ]*+(?:parameter|save|public|private|dimension[ ]*+\([\w*]++\)))*+[ ]*+::)?""",
)
EQUATIONS = Language(  # as papers and mails have them
    "equations",
    "",
    comment=r"(?:[#%!]|(?<![\w)])//).*",
    inert=r"(?:where|with|and|then|so|let)\b[ a-z]*+:? | \.",
    rewrites={
        **_SIGNS,
        "[\u00d7\u00b7]": "*",
        r"(?m)[ \t]\([0-9.]{1,5}[a-d]?\)[ \t]*+$": "",  # the number of an equation
        r"(?m)(?<=[0-9])\.\.\.|^>++": "",  # more digits would follow; a mail quotes the line
        r":=|<-": "=",
        r"(?m)(?<=[^\s.])\.(?=[ \t]*+$| ++[A-Z])": ";",  # a full stop
        rf"(?<=[\w.:)\]}}])[ ,;]++(?:and ++)?(?={_TARGET})": ";",
        rf",(?=[ ;]*+\n[\s;]*+{_TARGET}|[\s;]*+\Z| [a-z]++ [a-z])": ";",
        r"(?m)(=[^=;\n/^]*+[/^][^=;\n]*+)= *+-?[0-9]*+\.[0-9]++(?= *+(?:;|$))": r"\1",  # a closed form, and its value
    },
)
_TRIED = (  # in this sequence, each only on a text that has its sign
    (C, r"(?:\w\[[0-9]++\] *+=|pow\().*;|#define"),
    (FORTRAN, r"(?im)^\s*+implicit "),
    (MATLAB, r"(?m);[ \t]*+(?:%|$)"),
    *((language, "") for language in (PYTHON, JULIA, MATLAB)),
    (C, ";"),
    (RUST, r"\b(?:let|const|static|fn) "),
    (FORTRAN, r"(?im)[0-9.](?:d[-+]?[0-9]|_[a-z])|::|\(/|!|^\s*+(?:real|double p|data|param|subr)|\w\([0-9]++\) *+="),
    (EQUATIONS, ""),
)
COUNTING_FROM_ONE = (JULIA, MATLAB, FORTRAN, EQUATIONS)  # and a range includes its end
DIVIDING_INTEGERS = (C, RUST, FORTRAN)
COPYING_LISTS = (MATLAB, RUST, FORTRAN)  # on assignment
WITH_ROWS = (JULIA, MATLAB, EQUATIONS)  # blanks part the entries of a list, and ^ is a power


def of_suffix(suffix: str) -> list[Language]:
    """Return the language that the suffix of a file's name stands for, if there is one."""
    return [each for each, _ in _TRIED if suffix.lower() in each.suffixes.split()][:1]


def possible_for(text: str) -> list[Language]:
    """Return the languages that a text may be in, the likeliest first."""
    return list({each.name: each for each, sign in _TRIED if re.search(sign, text)}.values())
