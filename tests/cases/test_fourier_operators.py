from functools import cache

import numpy as np
import pytest
import samples
import scipy.fft
from scipy.linalg import expm

import fastmi
from fastmi import fourier_operators, integrate, load
from fastmi.catalog.entries import entries
from fastmi.method.method import is_complex, is_positive
from fastmi.method.sequence import cycles

BOXES = {1: ((32,), (7.0,)), 2: ((20, 21), (2 * np.pi, 7.0)), 3: ((7, 8, 7), (6.0, 7.0, 8.0))}
POSITIVE = {
    entry.name: order
    for entry in entries()
    if 4 <= (order := entry.meta.get("rkn_order", entry.meta["order"])) <= 8 and is_positive(entry)
    if not is_complex(entry) and (not entry.processor or is_positive(entry.processor))
}


@cache
def problem(dimensions):
    """Return the potential, the first state, and A and B as dense matrices."""
    shape, lengths = BOXES[dimensions]
    angles = np.meshgrid(*(np.arange(n) * 2 * np.pi / n for n in shape), indexing="ij")
    potential = (sum(np.cos(x + k) for k, x in enumerate(angles)) + np.sin(sum(angles)) / 2) * 3 / dimensions
    waves = np.meshgrid(
        *(2 * np.pi * np.fft.fftfreq(n, size / n) for n, size in zip(shape, lengths, strict=True)), indexing="ij"
    )
    units, axes = np.eye(potential.size).reshape(-1, *shape), range(1, dimensions + 1)
    kinetic = np.fft.ifftn(-sum(k**2 for k in waves) / 2 * np.fft.fftn(units, axes=axes), axes=axes).real
    return potential, 1 + np.sin(sum(angles)) / 2, [kinetic.reshape(potential.size, -1), -np.diag(potential.ravel())]


@cache
def exact(dimensions, time):
    _, u0, matrices = problem(dimensions)
    return (expm(time * sum(matrices)) @ u0.ravel()).reshape(u0.shape)


@pytest.mark.filterwarnings("error:the equation is too rough")
@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("name", POSITIVE)
def test_each_positive_method_shows_its_order(name, dimensions):
    potential, u0, _ = problem(dimensions)
    operators, solution = fourier_operators(potential, BOXES[dimensions][1]), exact(dimensions, 2)
    counts = (1, 2, 4, 8, 16, 32)[2 * (name == "forward-6-6") :]  # its commutators are large, and long steps blow up
    errors = [np.linalg.norm(integrate(load(name), operators, u0, 2, n) - solution) for n in counts]
    clear = [error for error in errors if error > 2e-12 * np.linalg.norm(solution)]
    assert np.log2(clear[-2] / clear[-1]) > POSITIVE[name] - 1.5  # high orders reach rounding early


@pytest.mark.parametrize(("dimensions", "within"), [(1, 1e-9), (2, 1e-9), (3, 1e-3)])
@pytest.mark.parametrize("time", [0.2, 0.2j])
@pytest.mark.parametrize("bracket", ["[A,B]", "[[A,B],B]", "[[A,B],[A,[A,B]]]", "[B,[B,[A,B]]]"])
def test_a_kick_is_the_exponential_of_its_matrices(bracket, time, dimensions, within):
    potential, u0, matrices = problem(dimensions)
    method = fastmi.Method([0], ["1/2"], [{bracket: "1/10"}])
    expected = samples.step_matrix(method, matrices, time) @ u0.ravel()
    _, kick = fourier_operators(potential, BOXES[dimensions][1])
    u = kick(time / 2, u0, {bracket: time ** (bracket.count(",") + 1) / 10})
    assert abs(u.ravel() - expected).max() < within
    assert np.isrealobj(u) == np.isreal(time)


@pytest.mark.parametrize("name", ["forward-6-5", "forward-rkn-8-8", "forward-8-11", "chin-6"])
@pytest.mark.parametrize("time", [3, 30j])
def test_a_fine_grid_gives_what_a_coarse_one_does(name, time):
    def run(points):
        x = np.arange(points) * 2 * np.pi / points
        operators = fourier_operators(2 * np.cos(x) + np.sin(2 * x), 2 * np.pi)
        return integrate(load(name), operators, np.exp(np.sin(x)), time, int(10 * abs(time)))

    assert run(4096)[::64] == pytest.approx(run(64), rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.filterwarnings("ignore:the grid barely resolves")
@pytest.mark.parametrize("name", ["chin-4a", "forward-6-5", "forward-rkn-8-8"])
def test_the_stated_work_is_the_count_of_real_ffts_and_a_price_for_stencils(name, dimensions, monkeypatch):
    potential, u0, _ = problem(dimensions)
    operators, counted = fourier_operators(potential, BOXES[dimensions][1]), []
    (curve,) = fastmi.compare(load(name), flows=operators, u0=u0, time=0.1, error=1e-2).methods
    for function in ("rfft", "irfft", "rfftn", "irfftn", "fft", "fftn"):

        def counting(*arguments, function=function, real=getattr(scipy.fft, function), **options):  # noqa: B008
            counted.append((1 if function.endswith("n") else 1 / dimensions) * (1 if "r" in function else 100))
            return real(*arguments, **options)

        monkeypatch.setattr(scipy.fft, function, counting)

    def ffts(steps):
        counted.clear()
        integrate(load(name), operators, u0, 0.1 * steps, steps)
        return sum(counted)

    taken = ffts(3) - ffts(2)
    assert taken == 2 * cycles(load(name))
    assert taken == curve.work[1] - curve.work[0] if name == "chin-4a" else taken < curve.work[1] - curve.work[0]


def test_a_rough_potential_gets_a_warning_where_the_order_suffers(recwarn):
    x = np.arange(128) * 2 * np.pi / 128
    kink, smoother = (fourier_operators(abs(np.sin(x)) ** power, 2 * np.pi) for power in (1, 5))
    integrate(load("strang"), kink, np.ones(128), 1, 4)
    integrate(load("chin-4a"), smoother, np.ones(128), 1, 4)
    assert not recwarn
    for name, operators in (("chin-4a", kink), ("forward-rkn-8-8", smoother)):
        with pytest.warns(RuntimeWarning, match=r"too rough"):
            integrate(load(name), operators, np.ones(128), 1, 4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("points", [64, 2048])
@pytest.mark.parametrize(
    ("name", "time"), [("forward-6-5", 1j), ("diffusion-1e-8", 1j), ("diffusion-1e-8", 2), ("wave-1e-8", 2j)]
)
def test_the_kink_of_a_harmonic_trap_does_not_matter(name, time, points):
    x = np.linspace(-10, 10, points, endpoint=False)
    ground, excited = np.exp(-(x**2) / 2), x * np.exp(-(x**2) / 2)
    exact = np.exp(-time / 2) * ground + np.exp(-3 * time / 2) * excited
    reached = integrate(load(name), fourier_operators(x**2 / 2, 20), ground + excited, time, 16)
    assert abs(reached - exact).max() < 1e-11


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("points", [64, 128])
def test_a_potential_in_single_precision_loses_no_digits(points):
    x = np.arange(points) * 2 * np.pi / points
    potential, u0 = (3 * np.cos(x) + np.sin(2 * x)).astype(np.float32), np.exp(np.cos(x))
    kinetic = np.fft.irfft(-(np.arange(points // 2 + 1) ** 2) / 2 * np.fft.rfft(np.eye(points)))
    exact = expm(2 * (kinetic - np.diag(potential))) @ u0
    reached = integrate(load("diffusion-1e-8"), fourier_operators(potential, 2 * np.pi), u0, 2, 8)
    assert np.linalg.norm(reached - exact) < 1e-10 * np.linalg.norm(exact)  # the noise itself leaves 3e-11


@pytest.mark.parametrize(
    ("potential", "lengths", "u0", "cause"),
    [
        (np.ones((2,) * 4), 1, None, "1, 2 or 3 axes"),
        (np.ones((4, 4)), [1], None, "as many lengths"),
        (np.ones(4), [-1], None, "positive"),
        (np.ones(4), [np.inf], None, "positive"),
        ([1, np.nan], [1], None, "finite"),
        ("V", [1], None, "array of numbers"),
        (np.ones(4), [1], np.ones(5), "the state has"),
        (np.ones(2), [1], [1, np.inf], "finite"),
    ],
)
def test_misfits_are_refused(potential, lengths, u0, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        integrate(load("strang"), fourier_operators(potential, lengths), u0, 1, 1)


@pytest.mark.parametrize(("time", "fastest"), [(0.1, 2), (0.1j, 2), (0.1, 64)])
def test_a_fine_plane_forms_long_commutators_on_fewer_points_if_they_hold_the_potential(time, fastest):
    """The potential varies along one axis, so each line along that is a problem in one dimension."""
    x = np.arange(288) * 2 * np.pi / 288
    potential, u0 = 3 * np.cos(x) + np.sin(fastest * x) / fastest**2, np.exp(np.sin(x))
    plane, method = np.ones((1, 256)), load("diffusion-1e-8")
    A, B = fourier_operators(potential[:, None] * plane, 2 * np.pi)
    expected = integrate(method, fourier_operators(potential, 2 * np.pi), u0, time, 1)
    assert abs(integrate(method, [A, B], u0[:, None] * plane, time, 1) - expected[:, None]).max() < 1e-9
    assert (B._coarse is None) == (fastest == 64)
