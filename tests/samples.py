"""Seeded random methods and series, and the command line as a subprocess."""

import random
import subprocess
import sys
from fractions import Fraction
from functools import reduce

import numpy as np
import reference
from scipy.linalg import expm

import fastmi

FASTMI = [sys.executable, "-m", "fastmi"]
PAIR = ["[B,[A,B]]", "[[A,B],[A,[A,B]]]"]


def fraction(rng):
    return Fraction(rng.randint(-9, 9), rng.randint(1, 9))


def bracket(rng, letters):
    def grow(size):
        left = rng.randrange(1, size) if size > 1 else 0
        return f"[{grow(left)},{grow(size - left)}]" if left else rng.choice("AB")

    while not reference.bracket(text := grow(letters)):
        pass
    return text


def method(seed, stages=3, commutators=2, imaginary=False, longest=6):
    rng = random.Random(seed)

    def number():
        return f"{fraction(rng)}+({fraction(rng)})*j" if imaginary else fraction(rng)

    a, b = ([number() for _ in range(stages)] for _ in "ab")
    terms = [{bracket(rng, rng.randint(2, longest)): number() for _ in range(commutators)} for _ in range(stages)]
    return fastmi.Method(a, b, terms)


def series(seed, order, constant=None):
    """Any coefficient map, as a rule no character."""
    rng = random.Random(seed)
    values = [fraction(rng) for _ in range(2**order)]
    return fastmi.Series(values if constant is None else [constant, *values[1:]], fraction(rng))


def lie(seed, order):
    rng = random.Random(seed)
    terms = {bracket(rng, rng.randint(2, order)): fraction(rng) for _ in range(4)}
    return fastmi.Series.from_commutators({"B": 1, **terms}, order)


def run(*arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 300, "check": False} | options
    return subprocess.run([*FASTMI, *map(str, arguments)], **options)


def python(code, **options):
    """Run code in a new process, and return what it prints."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def matrices(seed, count=2, rows=4):
    """Random matrices of norm 1."""
    drawn = np.random.default_rng(seed).standard_normal((count, rows, rows))
    return drawn / np.linalg.norm(drawn, 2, axis=(1, 2), keepdims=True)


def step_matrix(method, operators, h):
    """One step of a kernel on matrices, from the reference's words."""
    named, total = dict(zip("ABCDEFGH", h * np.asarray(operators), strict=False)), np.eye(len(operators[0]))
    for exponent in reference.exponents(method):
        terms = (complex(x) * reduce(np.matmul, map(named.get, word)) for word, x in exponent.items())
        total = expm(sum(terms, 0 * total)) @ total
    return total


def spin_chain(spins, field):
    """Return -i times the couplings and the field of an Ising chain."""
    x, z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])

    def on(sites, pauli):
        return reduce(np.kron, [pauli if site in sites else np.eye(2) for site in range(spins)])

    return -1j * sum(on((k, k + 1), z) for k in range(spins - 1)), -1j * field * sum(on((k,), x) for k in range(spins))
