"""The exact path beside the paper's literal sum, and beside Hofstaetter's program bch."""

import shutil
import subprocess
import sys
from fractions import Fraction

import pytest
import reference
import samples

import fastmi

CHIN = "log(exp(1/6*B)*exp(1/2*A)*exp(2/3*B+1/72*[B,[A,B]])*exp(1/2*A)*exp(1/6*B))"


def test_beside_the_literal_sum(compare, report):
    method, indices = samples.method(1, stages=8, commutators=0), fastmi.lyndon_indices(8)
    a, b = (list(map(reference.plain, row)) for row in (method.a, method.b))

    def literal():
        return [reference.literal_alpha(a, b, mu) for mu in indices]

    assert fastmi.evaluate_exact(method, 8) == literal()
    times = compare(lambda: fastmi.evaluate_exact(method, 8), literal, 5, (200, 1))
    report("exact conditions, order 8, 8 stages", "the sum over Lambda_k on Fractions", times)


def bch(order, expression=CHIN, *options):
    if not shutil.which("bch"):
        pytest.skip("bch (github.com/HaraldHofstaetter/BCH) is not on PATH")
    return subprocess.check_output(
        ["bch", f"N={order}", f"expression={expression}", "table_output=1", *options], text=True
    )


def afresh(work, name, *arguments):
    """bch keeps nothing between runs, so drop every plan and expansion that fastmi has kept."""
    for path, module in list(sys.modules.items()):
        if path.startswith("fastmi."):
            for cached in vars(module).values():
                getattr(cached, "cache_clear", lambda: None)()
    return work(fastmi.load(name), *arguments)


def test_all_conditions_through_grade_20(compare, report):
    times = compare(lambda: afresh(fastmi.evaluate_exact, "chin-4a", 20), lambda: bch(20), 5)
    report("exact conditions of `chin-4a`, grade 20", "`bch`, the logarithm at N=20", times)


def terms_of_bch(order, expression):
    rows = (line.split() for line in bch(order, expression, "print_basis_element=1").splitlines())
    return {row[-2]: Fraction(row[-1]) for row in rows if Fraction(row[-1])}


@pytest.mark.parametrize("grade", [16, 20])
def test_the_logarithm(compare, report, grade):
    theirs = fastmi.Series.from_commutators(terms_of_bch(16, CHIN), 16)
    assert fastmi.Series.from_commutators(afresh(fastmi.logarithm, "chin-4a", 16), 16) == theirs
    times = compare(lambda: afresh(fastmi.logarithm, "chin-4a", grade), lambda: bch(grade), 5)
    report(f"exact logarithm of `chin-4a`, grade {grade}", "`bch`", times)


def test_the_logarithm_of_three_operators(compare, report):
    expression = "log(exp(1/2*A)*exp(1/2*B)*exp(C)*exp(1/2*B)*exp(1/2*A))"
    assert afresh(fastmi.logarithm, "strang-abc", 11) == terms_of_bch(11, expression)  # both take Lyndon's basis
    times = compare(lambda: afresh(fastmi.logarithm, "strang-abc", 11), lambda: bch(11, expression), 5)
    report("exact logarithm of `strang-abc`, grade 11", "`bch`", times)
