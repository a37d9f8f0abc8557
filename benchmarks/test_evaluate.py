"""The compiled sweep beside pysiglib, beside the cores' peak, and beside itself."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numba
import numpy as np
import pytest
from signatures import METHODS, STAGES, batch, paths_of, peer

import fastmi
from fastmi.algebra.alphabets import MULTI_INDICES
from fastmi.cli import main
from fastmi.kernels import intrinsics as packs
from fastmi.kernels import vectors
from fastmi.systems.stages import STEP, new_plan


def signature_of(a, b, order, threads):
    """Return pysiglib's call on the same products, after checking both sides against the exact series."""
    pysiglib, paths = peer(), paths_of(a, b)
    series = fastmi.expand(fastmi.Method(np.atleast_2d(a)[0], np.atleast_2d(b)[0]), order)
    words = fastmi.to_words(series)
    spelled = (bin(code)[:2:-1].translate(str.maketrans("01", "AB")) for code in range(2, 2 ** (order + 1)))
    theirs = np.atleast_2d(pysiglib.sig(paths, order, n_jobs=threads))[0, 2 - 2 ** (order + 1) :]
    assert np.allclose(theirs, [float(words[word]) for word in spelled], rtol=1e-10, atol=0)
    ours = np.atleast_2d(fastmi.evaluate(a, b, order))[0]
    assert np.allclose(ours, [float(series[mu]) for mu in fastmi.lyndon_indices(order)], rtol=1e-12, atol=0)
    return lambda: pysiglib.sig(paths, order, n_jobs=threads)


@pytest.mark.parametrize("order", [6, 8, 10, 12, 14])
def test_a_batch_beside_pysiglib(compare, report, order):
    a, b = batch()
    times = compare(
        lambda: fastmi.evaluate(a, b, order), signature_of(a, b, order, 2), repeats=(20, 1 + 4 * (order < 12))
    )
    report(f"`evaluate`, order {order}", "`pysiglib.sig`", times)


def test_one_method_beside_pysiglib(compare, report):
    a, b = batch(1)[:, 0]
    times = compare(lambda: fastmi.evaluate(a, b, 10), signature_of(a, b, 10, 1), repeats=(200, 200))
    report("one method, order 10, from the second call on", "`pysiglib.sig` on one path", times)


def test_three_operators_beside_pysiglib(compare, report):
    names, pysiglib = "A" + "BCBA" * 9, peer()
    steps = np.random.default_rng(0).random((1024, len(names))) / 9
    moves = steps[..., None] * np.eye(3)[list(map("ABC".index, names))]
    paths = np.concatenate([0 * moves[:, :1], moves], axis=1).cumsum(axis=1).copy()
    places = [sum((k + 1) * 3**n for n, k in enumerate(word[::-1])) - 1 for word in fastmi.lyndon_indices(8, 3)]
    theirs = pysiglib.sig(paths, 8, n_jobs=2)[:, -sum(3**n for n in range(1, 9)) :]
    assert np.allclose(fastmi.evaluate_steps(names, steps, 8), theirs[:, places], rtol=1e-10, atol=0)
    times = compare(
        lambda: fastmi.evaluate_steps(names, steps, 8), lambda: pysiglib.sig(paths, 8, n_jobs=2), repeats=(20, 3)
    )
    report("`evaluate_steps`, 1,024 methods of three operators and 37 exponentials, order 8", "`pysiglib.sig`", times)


# Two pipes with a latency of 4 or 5 cycles need up to 10 independent vectors. AVX2 has registers for 12.
CHAINS = 3 * packs.STRIP


@numba.njit(nogil=True)  # not `kernel`, whose disk cache would miss a change in this file
def multiply_adds(work, count):
    """Independent chains of vector multiply-adds, all in registers."""
    strip, one = packs.STRIP * vectors.METHODS, packs.one_strip(work)
    u, v, w = packs.load_strip(work, 0), packs.load_strip(work, strip), packs.load_strip(work, 2 * strip)
    for _ in range(count):
        u, v, w = packs.axpy_strip(0.75, u, one), packs.axpy_strip(0.75, v, one), packs.axpy_strip(0.75, w, one)
    packs.store_strip(work, 0, u)
    packs.store_strip(work, strip, v)
    packs.store_strip(work, 2 * strip, w)


def test_the_fraction_of_the_peak(compare, report):
    (a, b), count = batch(), 1_000_000
    with ThreadPoolExecutor(2) as pool:
        times = compare(
            lambda: fastmi.evaluate(a, b, 10),
            lambda: list(pool.map(multiply_adds, np.full((2, CHAINS * vectors.METHODS), 0.5), [count] * 2)),
            repeats=(50, 10),
        )
    ours = len(new_plan(MULTI_INDICES, MULTI_INDICES.lyndon_through(10), (STEP,)).slots.source) * METHODS * STAGES
    peak = 2 * CHAINS * vectors.METHODS * count
    beside = f"as many multiply-adds at the peak, {peak / min(times[1]) / 1e9:.0f} G/s"
    at_peak = [seconds * ours / peak for seconds in times[1]]
    report(
        "the multiply-adds of order 10",
        beside,
        (times[0], at_peak),
        unit="% of peak",
        of=lambda own, best: 100 * best / own,
    )


def test_a_table_as_text_beside_numpy(compare, report, tmp_path):
    """The peer gets the values, and only writes them."""
    a, b = batch()
    np.savez(tmp_path / "in.npz", a=a, b=b)
    values = fastmi.evaluate(a, b, 10)
    times = compare(
        lambda: main(["table", str(tmp_path / "in.npz"), "--order", "10", "-o", str(tmp_path / "ours.csv")]),
        lambda: np.savetxt(tmp_path / "theirs.csv", values, "%.17g", ","),
    )
    assert np.array_equal(np.loadtxt(tmp_path / "ours.csv", delimiter=",", skiprows=1)[:, 1:], values)
    report("`table`, order 10, from .npz to CSV", "`numpy.savetxt` of its values", times)


def test_a_commutator_on_every_stage(compare, report_cost):
    a, b = batch()
    terms = {"[B,[A,B]]": b / 100}
    times = compare(lambda: fastmi.evaluate(a, b, 10, terms), lambda: fastmi.evaluate(a, b, 10), repeats=(30, 30))
    report_cost("`[B,[A,B]]` on every stage", "the plain method", times)


def test_two_threads(compare, report):
    a, b = batch()

    def on(threads):
        fastmi.set_threads(threads)
        return fastmi.evaluate(a, b, 10)

    assert np.array_equal(on(1), on(2))
    report("2 threads", "1 thread", compare(lambda: on(2), lambda: on(1), 15, (30, 30)))


@pytest.mark.parametrize(("more", "with_out"), [("stages", False), ("batch", False), ("batch", True)])
def test_ten_times_the_work(compare, report_cost, more, with_out):
    def call(a, b):
        out = np.empty((len(a), 225)) if with_out else None
        return lambda: fastmi.evaluate(a, b, 10, out=out)

    large = batch(METHODS, 10 * STAGES) if more == "stages" else batch(10 * METHODS)
    times = compare(call(*large), call(*batch()), 11, (10, 10))
    report_cost(f"ten times the {more}{', with `out`' if with_out else ''}", f"{METHODS:,} methods", times)


def test_working_memory(report):
    def beyond_the_result(a, b):
        fastmi.evaluate(a, b, 10)
        tracemalloc.start()
        result = fastmi.evaluate(a, b, 10)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result.nbytes

    small, large = beyond_the_result(*batch()), beyond_the_result(*batch(10 * METHODS))
    report(
        "working memory, ten times the batch",
        f"{METHODS:,} methods, with {small / 1024:.0f} KiB",
        value=large / small,
        unit="times",
    )


def test_one_more_grade(compare, report):
    a, b = batch(128)
    times = compare(lambda: fastmi.evaluate(a, b, 20), lambda: fastmi.evaluate(a, b, 10), repeats=(1, 50))
    report(
        "order 20, 128 methods", "order 10", times, unit="times a grade", of=lambda ours, theirs: (ours / theirs) ** 0.1
    )


@pytest.mark.parametrize("signs", ["positive", "mixed"])
def test_accuracy_at_order_14_with_1000_stages(report, signs):
    rng = np.random.default_rng(0)
    a, b = rng.integers(0 if signs == "positive" else -(2**30), 2**31, (2, 1000)) / 2**40
    exact = np.array(fastmi.evaluate_exact(fastmi.Method(map(Fraction, a), map(Fraction, b)), 14))
    errors = abs(np.array(list(map(Fraction, fastmi.evaluate(a, b, 14)))) / exact - 1)
    work = f"float64 at order 14, 1,000 stages, {signs} signs"
    report(work, "the exact path", value=float(errors.max()), unit="relative error at most")
