"""Nonlinear equations, formulas and walls, against DOP853 on dense matrices of the same grid."""

import runpy
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import fastmi
from fastmi import fourier_operators, integrate, load

x, y, t = sympy.symbols("x y t")
TURN = 2 * np.pi


def second_derivative(points, length, wall):
    """Return the matrix that multiplies each wave of the wall's kind by -k**2."""
    places, counts = (np.arange(points) + 0.5) / points, np.arange(points) + (wall == "dirichlet")
    k = (TURN * np.fft.fftfreq(points, 1 / points) if wall == "periodic" else np.pi * counts) / length
    wave = {"periodic": lambda z: np.exp(1j * z), "neumann": np.cos, "dirichlet": np.sin}[wall]
    waves = wave(np.outer(places * length, k))
    return (waves * -(k**2) @ np.linalg.inv(waves)).real


def reference(kinetic, rate, u0, time, lengths, walls):
    matrices = list(map(second_derivative, u0.shape[-len(lengths) :], lengths, walls))
    direction = time / abs(time)

    def field(now, flat):
        u = flat.reshape(u0.shape)
        laplacian = sum(np.moveaxis(np.tensordot(m, u, (1, k)), 0, k) for k, m in enumerate(matrices, -len(lengths)))
        return direction * (np.reshape(kinetic, (-1, *[1] * (u.ndim - 1))) * laplacian + rate(now, u)).ravel()

    start = u0.ravel() + 0 * direction * np.sum(kinetic)
    return solve_ivp(field, (0, abs(time)), start, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1].reshape(u0.shape)


def distance(u, exact):
    return np.linalg.norm(u - exact) / np.linalg.norm(exact)


def observed_order(name, operators, u0, time, exact, steps=12):
    coarse, fine = (distance(integrate(load(name), operators, u0, time, n), exact) for n in (steps, 2 * steps))
    return np.log2(coarse / fine)


def allen_cahn(u):
    return u - u**3


def brusselator(u, v):
    return [1 - 3.2 * u + u * u * v, 2.2 * u - u * u * v]


def defocusing(u):
    return -(abs(u) ** 2) * u


def ginzburg_landau(u):
    return u - (1 + 0.7j) * abs(u) ** 2 * u


# kinetic, reaction, shape, walls, time, and the first state as a function of the coordinates
EQUATIONS = {
    "periodic": (0.2, allen_cahn, (64,), ["periodic"], 2, lambda x: np.cos(x) + 0.3),
    "neumann": (0.2, allen_cahn, (48,), ["neumann"], 2, lambda x: np.cos(x / 2) + 0.3),
    "dirichlet": (0.2, allen_cahn, (48,), ["dirichlet"], 2, lambda x: np.sin(x / 2) / 2 + np.sin(x) / 2),
    "species": (
        [0.2, 0.1],
        brusselator,
        (24, 20),
        ["periodic", "neumann"],
        2,
        lambda x, y: np.array([1 + 0.3 * np.cos(x), 2 + 0.4 * np.sin(x) * np.cos(y / 2)]),
    ),
    "three dimensions": (
        0.3,
        lambda u: u - u**2,
        (18, 16, 15),
        ["neumann", "periodic", "periodic"],
        2,
        lambda x, y, z: 0.5 + 0.2 * np.cos(x / 2) * np.sin(y) + 0.2 * np.cos(y + z),
    ),
    "real time": (0.5, defocusing, (48,), ["periodic"], 1j, lambda x: 1 + 0.4 * np.exp(1j * x)),
    "complex": (0.2 + 0.1j, ginzburg_landau, (48,), ["periodic"], 1, lambda x: 0.5 + 0.4 * np.exp(1j * x)),
    "rational": (0.3, lambda u: 2 * u / (1 + u**2) - u, (64,), ["periodic"], 2, lambda x: 0.3 + 0.5 * np.cos(x)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "name", "order"),
    [(kind, name, order) for kind in EQUATIONS for name, order in (("strang", 2), ("chin-4a", 4))]
    + [("periodic", "reaction-1e-4", 4), ("species", "reaction-1e-4", 4)]
    + [("periodic", "forward-6-5", 6), ("dirichlet", "forward-6-5", 6), ("periodic", "castella-4-complex", 4)],
)
def test_each_kind_of_equation_shows_the_order_of_its_methods(kind, name, order):
    kinetic, reaction, shape, walls, time, first = EQUATIONS[kind]
    operators = fourier_operators(None, TURN, kinetic=kinetic, reaction=reaction, shape=shape, walls=walls)
    u0, is_system = first(*operators[0].points), isinstance(kinetic, list)
    exact = reference(
        kinetic, lambda _, u: np.array(reaction(*u)) if is_system else reaction(u), u0, time, [TURN] * len(shape), walls
    )
    assert observed_order(name, operators, u0, time, exact) > order - 0.3


@pytest.mark.parametrize(
    ("reaction", "name", "order"),
    [(None, "blanes-moan-s6", 4), (None, "forward-6-5", 6), (None, "rebound-pmlf4", 4), (defocusing, "chin-4a", 4)],
)
def test_a_potential_may_depend_on_the_time(reaction, name, order):
    operators = fourier_operators(x**2 / 2 + sympy.cos(x + 2 * t), [(-10, 10)], reaction=reaction, shape=128)
    (place,) = operators[0].points
    u0 = np.exp(-((place - 1) ** 2) / 2)

    def rate(now, u):
        return -(place**2 / 2 + np.cos(place + 2 * now)) * u + (reaction(u) if reaction else 0)

    exact = reference(0.5, rate, u0, 1j, [20], ["periodic"])
    assert observed_order(name, operators, u0, 1j, exact, 4 if order == 6 else 12) > order - 0.3  # above its 1e-12
    _, last = integrate(load(name), operators, u0, 1j, 8, at=[3, 8])
    assert last == pytest.approx(integrate(load(name), operators, u0, 1j, 8), abs=1e-9)


def test_functions_and_sources_may_stand_in_a_reaction():
    operators = fourier_operators(None, TURN, reaction=lambda u: sympy.tanh(u) + sympy.sin(x - t), shape=64)
    (place,) = operators[0].points
    exact = reference(0.5, lambda now, u: np.tanh(u) + np.sin(place - now), np.cos(place), 1, [TURN], ["periodic"])
    assert observed_order("chin-4a", operators, np.cos(place), 1, exact) > 3.7


def test_the_flow_of_a_reaction_is_exact_over_a_long_time():
    _, kick = fourier_operators(None, 1, reaction=lambda u: u - u**2, shape=40)
    u = np.linspace(1e-3, 30, 40)
    assert kick(9, u) == pytest.approx(u / (u + (1 - u) * np.exp(-9)), rel=1e-10)


@pytest.mark.parametrize(
    ("reaction", "u", "time", "exact", "within"),
    [
        (allen_cahn, 0.5, 7.84, (1 + 3 * np.exp(-2 * 7.84)) ** -0.5, 1e-10),  # the first try overflows its estimate
        (lambda u: -sympy.tanh(u), 1e-9, 1, 1e-9 / np.e, 1e-10),
        (lambda u: 1 - sympy.exp(u), 1e-9, 1, 1e-9 / np.e, 1e-5),
        (lambda u: 1 + u**1.5, -1e-17, 1e-8, 1e-8, 1e-8),
    ],
)
def test_the_flow_bears_overflow_and_rounding(reaction, u, time, exact, within):
    _, kick = fourier_operators(None, 1, reaction=reaction, shape=2)
    assert kick(time, [u, u])[0] / exact == pytest.approx(1, abs=within)


@pytest.mark.parametrize("ripple", [0, 1e-6])
def test_a_flow_beside_faint_commutators_keeps_its_digits(ripple):
    operators = fourier_operators(None, TURN, kinetic=1e-6, reaction=lambda u: u - u * u, shape=32)
    u0 = 0.1 + ripple * np.cos(operators[0].points[0])
    reached = integrate(load("reaction-1e-4"), operators, u0, 4, 2)
    assert abs(reached - 1 / (1 + (1 / u0 - 1) * np.exp(-4))).max() < 1e-9  # steps of order 5 would leave 1e-8


def test_a_species_in_small_units_keeps_its_digits():
    _, kick = fourier_operators(None, (-1, 1), reaction=lambda u, v: [0 * u, 5 * v * (1 - v)], shape=2)
    assert kick(1, [[1e12] * 2, [0.5] * 2])[1] == pytest.approx(1 / (1 + np.exp(-5)), rel=1e-10)


def test_a_potential_need_have_no_value_after_the_run():
    u = integrate(load("blanes-moan-s6"), fourier_operators(sympy.sqrt(1 - 2 * t), 1, shape=2), [1, 1], 0.375, 20)
    assert u == pytest.approx(np.exp(-7 / 24))


def test_commutators_are_derived_and_those_that_vanish_are_found():
    u, u_x, u_y = sympy.symbols("u u_x u_y")
    _, kick = fourier_operators(None, 1, kinetic=1, reaction=allen_cahn, shape=(8, 8))
    f = allen_cahn(u)
    expected = -(f.diff(u) * f.diff(u, 2) + f * f.diff(u, 3)) * (u_x**2 + u_y**2)
    assert sympy.expand(kick.formula("[B,[A,B]]") - expected) == 0
    assert sympy.expand(fourier_operators(x**3, 1, shape=8)[1].formula("[B,[A,B]]")) == -9 * x**4 * u
    _, condensate = fourier_operators(x**2, 1, reaction=defocusing, shape=8)
    assert condensate.posed(1j, np.ones(8)).vanish == ("[B,[B,[A,B]]]",)
    assert condensate.posed(1, np.ones(8)).vanish == ()


@pytest.mark.parametrize(
    ("potential", "reaction", "walls"),
    [(x, None, "neumann"), (x, None, "dirichlet"), (None, lambda u: u**2, "dirichlet")],
)
def test_a_wall_that_cannot_bear_commutators_gets_none_by_default(potential, reaction, walls):
    operators = fourier_operators(potential, 3, reaction=reaction, shape=32, walls=walls)
    (place,) = operators[0].points
    u0 = np.sin(np.pi * place / 3) if walls == "dirichlet" else np.ones(32)
    exact = reference(0.5, lambda _, u: reaction(u) if reaction else -place * u, u0, 1, [3], [walls])
    found = fastmi.solve(operators, u0, 1, rtol=1e-7)
    assert not found.method.brackets
    assert distance(found.state, exact) < 1e-6
    with pytest.warns(RuntimeWarning, match="too rough"):
        integrate(load("chin-4a"), operators, u0, 1, 8)


def test_a_grid_that_barely_resolves_the_state_is_named():
    operators = fourier_operators(None, TURN, kinetic=0.02, reaction=allen_cahn, shape=32)
    with pytest.warns(RuntimeWarning, match="barely resolves"):
        integrate(load("chin-4a"), operators, np.cos(operators[0].points[0]), 4, 16)


def test_a_run_keeps_a_few_copies_of_the_state():
    operators = fourier_operators(None, TURN, kinetic=0.05, reaction=allen_cahn, shape=(256, 256))
    u0, method = np.cos(operators[0].points[0]), load("chin-4a")
    integrate(method, operators, u0, 0.1, 1)
    tracemalloc.start()
    integrate(method, operators, u0, 0.1, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * u0.nbytes


@pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")
def test_the_formulas_serve_a_c_program(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "reaction_in_c.py"))
    assert float(capsys.readouterr().out.split()[-1]) < 1e-6


@pytest.mark.slow
def test_an_array_needs_no_sympy():
    run = "fastmi.integrate(fastmi.load('forward-6-5'), fastmi.fourier_operators([0, 1, 2, 1], 6), [1] * 4, 1, 9)"
    subprocess.run([sys.executable, "-c", f"import sys; sys.modules['sympy'] = None; import fastmi; {run}"], check=True)


@pytest.mark.parametrize(
    ("given", "name", "cause"),
    [
        ({"reaction": lambda u: np.exp(u)}, "strang", "sympy.exp"),
        ({"reaction": lambda u: u if u > 0 else 0}, "strang", "no if"),
        ({"reaction": lambda u: sympy.gamma(u)}, "strang", "but not gamma"),
        ({"reaction": lambda u: u - np.mean(u**2)}, "strang", "numpy.mean"),
        ({"reaction": lambda u: (u**2).diff(x)}, "strang", "no derivative"),
        ({"reaction": lambda u: u - sympy.integrate(u**2, (x, 0, 1))}, "strang", "no integral"),
        ({"reaction": lambda u: sympy.Piecewise((u, x < 1), (0, True))}, "strang", "outside a Piecewise"),
        ({"reaction": lambda u: "u"}, "strang", "expression of SymPy"),
        ({"reaction": "u - u**3"}, "strang", "a reaction is a function"),
        ({"reaction": lambda u: sympy.Symbol("a") * u}, "strang", "it has a"),
        ({"reaction": lambda u, v: [u]}, "strang", "1 rates for 2"),
        ({"reaction": brusselator, "kinetic": [1, 2, 3]}, "strang", "3 symbols"),
        ({"reaction": brusselator}, "strang", r"shape \(2, 8\)"),
        ({"reaction": lambda u: abs(u) * u}, "chin-4a", "kink"),
        ({"reaction": defocusing}, "castella-4-complex", "complex coefficients"),
        ({"reaction": allen_cahn}, "forward-12-31", "letters|cannot keep|too long"),
        ({"potential": y}, "strang", "it has y"),
        ({"potential": 1 / x}, "strang", "finite"),
        ({"potential": np.ones(9)}, "strang", "but shape is"),
        ({"shape": None}, "strang", "shape must give"),
        ({"shape": (8, 8)}, "strang", "the state has"),
        ({"walls": "hard"}, "strang", "walls must be"),
        ({"kinetic": [1, 2]}, "strang", "kinetic must be"),
    ],
)
def test_what_cannot_be_run_is_refused_by_its_cause(given, name, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        operators = fourier_operators(**{"potential": None, "lengths": 1, "shape": 8} | given)
        integrate(load(name), operators, np.ones(8), 1, 1)
