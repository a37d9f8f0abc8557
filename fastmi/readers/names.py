"""What people call the lists of a method."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache

from fastmi.algebra.brackets import read_bracket
from fastmi.errors import InputError, quoted

# The names of A and of B. An earlier pair wins, so beside a and b, the lists c and d are something else.
_PAIRS = """a/b drift/kick c/d t/v t/s t/u k/v k/u d/k q/p x/v x/p r/v alpha/beta
    position/momentum position/velocity pos/vel pos/mom kinetic/potential kin/pot"""
PAIRS = [tuple(pair.split("/")) for pair in _PAIRS.split()]
STRANG_WEIGHTS = {"w", "weight", "gamma", "delta", "omega", "g", "strang"}
ADJOINT_WEIGHTS = {"alpha", "adjoint"}
WEIGHTS = STRANG_WEIGHTS | ADJOINT_WEIGHTS
GRADIENTS = {"c", "g", "fg", "gradient", "grad", "shift"}
KNOWN = {word for pair in PAIRS for word in pair} | WEIGHTS | GRADIENTS | set("efh")
STEP_SIZE = re.compile(r"h|tau|\u03c4|(?i:d[tz]|delta_?t|eps(?:ilon)?|(?:time_?)?step(?:_?size)?)|[\u0394\u03b4]t")
_INDEX = re.compile(r"(?:_\{?[ijkn]\}?|[(\[][ijkn][)\]]|(?<=^[a-dw])[ijkn])$")
_NUMBERED = r"(?P<stem>.*?[^\W\d_])_?[{(\[]?(?P<index>[0-9]{1,6})[})\]]?"


def is_bracket(name: str) -> bool:
    """Tell whether a name is a commutator, a Poisson bracket or a multi-index."""
    return name.startswith(("[", "(", "{"))


@lru_cache(maxsize=1024)
def words_of(name: str) -> frozenset[str]:
    """Return the known words in a name.

    >>> [sorted(words_of(name)) for name in ("YOSHIDA_C", "kickCoeffs", "d_i", "weights", "\u03b1")]
    [['c'], ['kick'], ['d'], ['weight'], ['alpha']]
    """
    if is_bracket(name) or len(name) > 100:
        return frozenset()
    spelled = re.sub("[\u03b1-\u03c9]", lambda letter: unicodedata.name(letter[0]).split()[-1].lower(), name)
    plain = _INDEX.sub("", spelled.strip("$:. "))
    parts = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", plain)]
    stems = (part if part in KNOWN else re.sub(r"^(.)\1$|^(.+)s$", r"\1\2", part) for part in parts)  # aa, or a plural
    return frozenset(KNOWN.intersection(stems))


def pair_among(names: Collection[str]) -> tuple[str, str] | None:
    """Return the names of A and of B, if they are among these."""
    having, being = defaultdict(list), defaultdict(list)
    for name in names:
        being[name.lower()].append(name)
        for word in words_of(name):
            having[word].append(name)
    for pair in PAIRS:
        a, b = (being[word] or having[word] for word in pair)
        if a and b and a != b:
            if len(a) + len(b) > 2:
                advice = "keep one, or name its lists a and b"
                raise InputError(f"it holds more than one method, in {quoted(a + b)}; {advice}")
            return a[0], b[0]
    return None


def numbered(name: str) -> tuple[str, int] | None:
    """Return the stem and the number of a name such as a1, a_1 or a(1)."""
    match = re.fullmatch(_NUMBERED, name) if len(name) <= 100 else None
    return (match["stem"], int(match["index"])) if match else None


def stem_of(name: str) -> str:
    """Return the list that a constant such as w[2] or w2 belongs to."""
    return (numbered(name) or (re.sub(r"[\[(].*", "", name),))[0]


def bracket_of(name: str, pair: tuple[str, str]) -> str:
    """Return the commutator for one that is written in the names of a pair, or with braces.

    >>> bracket_of("{S,{S,T}}", ("T", "S"))
    '[B,[B,A]]'
    """
    letters = {word: letter for letter, own in zip("AB", pair, strict=True) for word in words_of(own)}
    if not letters.keys() & set(re.findall(r"[a-z]+", name.lower())):
        letters = {"t": "A", "v": "B", "s": "B", "u": "B"}
    plain = re.sub(r"[A-Za-z]+", lambda word: letters.get(word[0].lower(), word[0]), name)
    return read_bracket(plain.replace("{", "[").replace("}", "]"))
