from concurrent.futures import ThreadPoolExecutor

import gmpy2
import pytest
from flint import ctx

import fastmi


def test_the_callers_contexts_change_nothing_and_are_left_as_found():
    def results():
        method = fastmi.load("forest-ruth-4")
        closed = fastmi.Method(["1/(2-2^(1/3))"], [1])
        return fastmi.verify(method).lem, fastmi.certify(method, 4), fastmi.refine(method, 4, 50), closed

    expected = results()
    with gmpy2.context(precision=8, round=gmpy2.RoundUp, trap_inexact=True), ctx.workprec(9):
        assert results() == expected
        assert (gmpy2.get_context().precision, ctx.prec) == (8, 9)


def test_threads_that_need_different_precisions_do_not_disturb_each_other():
    method, before = fastmi.load("yoshida-8a"), ctx.prec
    with ThreadPoolExecutor(4) as pool:
        slopes = [pool.submit(fastmi.convergence, method) for _ in range(3)]
        proofs = [pool.submit(fastmi.certify, method, 8) for _ in range(6)]
    assert [slope.result().slope for slope in slopes] == pytest.approx([8] * 3, abs=0.2)
    assert all(proof.result() for proof in proofs)
    assert ctx.prec == before
