"""What speaks for a reading, beyond what the reading itself has made.

Mirroring makes a palindrome, and an implied middle makes the sums 1. So order 2 of a completed half shows nothing.
"""

import re

from fastmi.algebra.relations import relations
from fastmi.analysis.order import Verdict, default_verdict
from fastmi.errors import InputError
from fastmi.method.constructors import scaled
from fastmi.method.rounding import FEWEST_PLACES, Rounding
from fastmi.method.sequence import Exponential, joined, palindromic
from fastmi.readers import halves
from fastmi.readers.variants import Variant

SHIFTS_ORDER = 4  # through this grade, a Hessian-free kick is its force gradient
_FREE_ORDER = 2  # that of any palindrome whose sums are 1
_SEARCHED = 10**5  # characters at the top of a text, in which it may say that it is a half
_OF_A_STEP = r"[- ](?:of\ (?:the\ |a\ )?)?(?:step|time|kick|drift|[abtv])\b"  # as in "the other half of A"
_SAYS_HALF = rf"""(?ix)
      \bhalf\ (?:of\ )?(?:an?|the)\ (?:palindrom|symmetric\ (?:method|scheme|composition|splitting|sequence))
    | \b(?:first|one|left)\ half\ of\ the\ (?:coefficients|weights|table|list)
    | \b(?:symmetric|palindrom).{{0,40}}\b(?:first|one|left)\ half\b(?!{_OF_A_STEP})
    | \b(?:rest|remaining|remainder|others|(?:second|other)\ half)\b(?!{_OF_A_STEP}).{{0,40}}
        \b(?:(?:by|from|via|through|using|to)\ (?:the\ )?(?:symmetry|reflection) | mirror | symmetrically
            | (?:is|are|follows?)\ (?:symmetric|palindromic))
    """
_DENIAL = r"(?i)\b(?:not?|never|without|non)\b|n't\b"


def says_half(text: str) -> bool:
    """Tell whether a comment or a title says that the numbers are half a palindrome.

    >>> says_half("# the rest follows by symmetry"), says_half("# a symmetric method, with a half step of A")
    (True, False)
    """
    lines = (x for x in text[:_SEARCHED].lower().split("\n") if re.search("half|symmetr|palindrom|mirror|reflect", x))
    return any(re.search(_SAYS_HALF, line) and not re.search(_DENIAL, line) for line in lines)


def _verdict(variant: Variant, vanish: tuple[str, ...]) -> Verdict:
    """Judge the numbers within their own rounding, even if they are so short that they count as exact."""
    rounded = variant._replace(rounding=variant.short_rounding or variant.rounding)
    return default_verdict(rounded.method({}), vanish)


def beats_order(variant: Variant, vanish: tuple[str, ...], order: int = _FREE_ORDER) -> bool:
    """Tell whether a reading has a higher order than this one, and not merely too few digits to fail."""
    verdict = _verdict(variant, vanish)
    return verdict.order > order and (verdict.decided or variant.short_rounding is None)


def _first_half(variant: Variant) -> Variant:
    """Return the first half of a palindrome, as a step of the whole length: A/2 B A/2 gives A B."""
    middle, has_centre = divmod(len(variant.sequence), 2)
    part = list(variant.sequence[:middle])
    for operator, x, terms, _ in variant.sequence[middle : middle + has_centre]:
        part.append(Exponential(operator, x / 2, {key: y / 2 for key, y in terms.items()}))
    places = (variant.short_rounding or variant.rounding).places
    coarser = Rounding(places and max(FEWEST_PLACES, places - 1))  # doubled numbers lose a place
    return variant._replace(sequence=joined(scaled(each, 2) for each in part), rounding=coarser, short_rounding=None)


def _meets_a_further_condition(variant: Variant, vanish: tuple[str, ...]) -> bool:
    """Tell whether a method of order 2 meets one of the conditions of grade 3, as SABA2 does."""
    verdict = default_verdict(variant.method({}), vanish)
    further = verdict.evidence.grades == _FREE_ORDER + 1
    return verdict.order == _FREE_ORDER and variant.operators == 2 and not verdict.failing[further].all()


def is_borne_out(half: Variant, is_said: bool, vanish: tuple[str, ...]) -> bool:
    """Tell whether a half may be completed unasked. `is_said` tells whether the text calls itself a half."""
    if _verdict(half, vanish).order == 0:  # the sums miss 1 by more than the rounding
        return False
    if halves.DOUBLED in half.tags:
        # Any step that covers half the time has these sums, and with its mirror image it has the next even order.
        alone = _first_half(half)
        if is_said and palindromic(alone.method({}), 0) is None:
            return True
        order = _verdict(alone, vanish).order
        return beats_order(half, vanish, max(_FREE_ORDER, order + order % 2))
    if is_said and halves.GIVEN in half.tags:  # words cannot vouch for an implied middle, which absorbs any typo
        return True
    return beats_order(half, vanish) or _meets_a_further_condition(half, vanish)


def require_order_of_shifts(variant: Variant) -> None:
    """Refuse Hessian-free kicks if their force-gradient form has an order that they need not have.

    The kick b h F(q + s h^2 F(q)) has the term b s^2 h^5 F''(F, F)/2 too, which is no commutator.
    """
    if "shift" not in variant.tags:
        return
    method, vanish = variant.method({}), relations((), True, 2)
    if default_verdict(method, vanish, SHIFTS_ORDER + 1, processed=True).order > SHIFTS_ORDER:
        raise InputError(
            "as force gradients it has an order or effective order above 4, but kicks with shifts s differ from those "
            "at grade 5, by the sum of b s^2. Unless that is 0 the step has order 4 at most. Measure the step with "
            "convergence, or give the column c = b s/2 to judge the force gradients"
        )
