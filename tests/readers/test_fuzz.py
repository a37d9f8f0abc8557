"""Seeded mutations of definitions, programs and formulas end in a method or in the input error, and soon."""

import random
import re
import time
from contextlib import suppress

import pytest
from readers.test_any_text import PIECES
from readers.test_definitions import JUMPS, PROGRAMS
from readers.test_formulas import FORMULAS
from readers.test_yaml import DUMPED

import fastmi

TEXTS = [*JUMPS.values(), *PROGRAMS, DUMPED, *(text for _, text in FORMULAS)]
TOKEN = re.compile(r"\w+|\s+|.")


def mutated(text, choose):
    """Delete, repeat, exchange or insert a few tokens or lines."""
    pieces = TOKEN.findall(text) if choose.random() < 0.7 else text.splitlines(keepends=True)
    for _ in range(choose.randint(1, 3)):
        at = choose.randrange(len(pieces) or 1)
        other = TOKEN.findall(choose.choice(TEXTS)) if choose.random() < 0.3 else pieces or [""]
        pieces[at : at + choose.randint(0, 2)] = choose.choice([[], [choose.choice(PIECES)], [choose.choice(other)]])
    return "".join(pieces)


@pytest.mark.parametrize("seed", range(3))
def test_a_mutated_text_gives_a_method_or_the_input_error(seed):
    choose = random.Random(seed)
    for text in TEXTS * 2:
        text, start = mutated(text, choose), time.process_time()
        with suppress(fastmi.InputError):
            assert fastmi.parse(text).stages > 0, text
        assert time.process_time() - start < 20, text
