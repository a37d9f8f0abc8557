"""Seeded mutations of programs and formulas end in a method or in the input error, and soon."""

import random
import re
import time
from contextlib import suppress

import pytest
from readers.programs import FORMULAS, STEPS
from readers.test_any_text import PIECES

import fastmi
from fastmi.readers.code.runs import Runs

TEXTS = [text for _, text in (*STEPS.values(), *FORMULAS)]
TOKEN = re.compile(r"\w+|\s+|.")


def mutated(text, choose):
    """Delete, repeat, exchange or insert a few tokens or lines."""
    pieces = TOKEN.findall(text) if choose.random() < 0.7 else text.splitlines(keepends=True)
    for _ in range(choose.randint(1, 3)):
        at = choose.randrange(len(pieces) or 1)
        other = TOKEN.findall(choose.choice(TEXTS)) if choose.random() < 0.3 else pieces or [""]
        pieces[at : at + choose.randint(0, 2)] = choose.choice([[], [choose.choice(PIECES)], [choose.choice(other)]])
    return "".join(pieces)


@pytest.fixture
def unmasked(monkeypatch):
    """Fail at an error of the interpreter itself, which a run would word as code that is not understood."""
    finished = Runs._finished

    def strictly(*arguments, **keywords):
        try:
            return finished(*arguments, **keywords)
        except fastmi.InputError as error:
            assert isinstance(error.__context__, fastmi.InputError | RecursionError | None), error
            raise

    monkeypatch.setattr(Runs, "_finished", strictly)


@pytest.mark.usefixtures("unmasked")
@pytest.mark.parametrize("seed", range(3))
def test_a_mutated_program_gives_a_method_or_the_input_error(seed):
    choose = random.Random(seed)
    for text in TEXTS * 2:
        text, start = mutated(text, choose), time.process_time()
        with suppress(fastmi.InputError):
            assert fastmi.parse(text).stages > 0, text
        assert time.process_time() - start < 20, text
