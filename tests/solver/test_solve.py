from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.sparse.linalg import aslinearoperator

import fastmi
from fastmi import ConvergenceError, InputError, load, solve

OSCILLATOR = [lambda t, u: (u[0] + t * u[1], u[1]), lambda t, u: (u[0], u[1] - t * u[0])]
X = 2 * np.pi * np.arange(32) / 32
WAVES = np.fft.fftfreq(32, 1 / 32)
POTENTIAL, BUMP = 2 - 2 * np.cos(X) + np.sin(2 * X), np.exp(np.cos(X - 1))
HAMILTONIAN = np.fft.ifft(WAVES[:, None] ** 2 / 2 * np.fft.fft(np.eye(32), axis=0), axis=0).real + np.diag(POTENTIAL)


def distance(u, exact):
    return np.linalg.norm(np.ravel(u) - np.ravel(exact)) / np.linalg.norm(exact)


def random_matrices(count, rows=6):
    return list(np.random.default_rng(0).standard_normal((count, rows, rows)) / rows**0.5)


def orbit(e, time):
    anomaly = brentq(lambda x: x - e * np.sin(x) - time, time - 1, time + 1, xtol=1e-16)
    minor, rate = (1 - e * e) ** 0.5, 1 / (1 - e * np.cos(anomaly))
    return np.array([[np.cos(anomaly) - e, minor * np.sin(anomaly)], [-np.sin(anomaly), minor * np.cos(anomaly)]]) * [
        [1],
        [rate],
    ]


def kepler(calls):
    def drift(t, u):
        u[0] += t * u[1]
        return u

    def kick(t, u):
        calls.append(t)
        u[1] -= t * u[0] * (u[0] @ u[0]) ** -1.5
        return u

    return [drift, kick]


@pytest.mark.parametrize("rtol", [1e-5, 1e-8, 1e-11])
def test_an_eccentric_orbit_follows_the_tolerance_and_its_work_is_counted(rtol):
    u0 = orbit(0.9, 0)
    found = solve(kepler(calls := []), u0, 10, rtol=rtol, atol=rtol, costs=(0, 1), rkn=True)
    assert distance(found.state, orbit(0.9, 10)) < 30 * rtol
    assert found.work == len(calls)
    assert (u0 == orbit(0.9, 0)).all()


def test_adaptive_steps_beat_equal_ones_on_it():
    found = solve(kepler([]), orbit(0.9, 0), 10, costs=(0, 1), rkn=True)
    equal = fastmi.integrate(found.method, kepler([]), orbit(0.9, 0), 10, 3 * found.steps)
    assert distance(equal, orbit(0.9, 10)) > 100 * distance(found.state, orbit(0.9, 10))


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize(("count", "time"), [(2, 2), (2, -1.5), (2, 1 + 1j), (3, 1j)])
def test_matrices_of_each_kind_toward_any_time(kind, count, time):
    matrices, u0, at = random_matrices(count), np.arange(6), time * np.array([0.7, 0, 0.7, 1, 0.013])
    found = solve(list(map(kind, matrices)), u0, time, at=at, rtol=1e-5)
    for t, state in zip([time, *at], [found.state, *found.states], strict=True):
        assert distance(state, expm(t * sum(matrices)) @ u0) < 1e-5


@pytest.mark.parametrize("shape", [(6,), (6, 2)])
def test_a_hermitian_problem_keeps_its_norm(shape):
    matrices, u0 = [x + x.T for x in random_matrices(2)], np.ones(shape)
    state = solve(matrices, u0, 5j, rtol=1e-3).state
    assert state.shape == shape
    assert distance(state, expm(5j * sum(matrices)) @ u0) < 1e-3
    assert np.linalg.norm(state) == pytest.approx(np.linalg.norm(u0), rel=1e-13)


def test_a_hamiltonian():
    x, z, one = np.array([[0, 1], [1, 0]]), np.diag([1, -1]), np.eye(2)
    exact = expm(-3j * (np.kron(z, z) + 0.7 * np.kron(x, one) + 0.7 * np.kron(one, x)))[:, 0]
    assert distance(solve(fastmi.hamiltonian("1 [Z0 Z1]\n0.7 [X0]\n0.7 [X1]"), np.eye(4)[0], 3).state, exact) < 1e-6


@pytest.mark.parametrize(
    "name", ["lie-trotter", "strang", "ruth-3", "chin-4a", "forward-6-5", "castella-4-complex", "forward-kernel-6-3"]
)
def test_any_method_meets_the_tolerance(name):
    matrices, rtol = random_matrices(2), 1e-3 if name == "lie-trotter" else 1e-6
    found = solve(matrices, np.ones(6), 1, method=load(name), rtol=rtol)
    assert distance(found.state, expm(sum(matrices)) @ np.ones(6)) < 10 * rtol
    assert found.method == load(name)


@pytest.mark.parametrize("rtol", [1e-3, 1e-5, 1e-9])
@pytest.mark.parametrize("time", [1, 2j])
def test_fourier_operators_take_their_commutators(time, rtol):
    found = solve(fastmi.fourier_operators(POTENTIAL, 2 * np.pi), BUMP, time, rtol=rtol, atol=rtol)
    assert distance(found.state, expm(-time * HAMILTONIAN) @ BUMP) < rtol
    assert found.method.brackets
    assert found.extrapolate is None
    assert time.imag or min(found.method.a + found.method.b) >= 0


@pytest.mark.parametrize("u0", [BUMP, np.ones(32)])
@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("rkn", [False, True])
def test_the_users_diffusion_never_runs_backward(u0, place, rkn):
    def heat(t, u):
        assert t > 0
        return np.fft.ifft(np.exp(-t * WAVES**2 / 2) * np.fft.fft(u)).real

    flows = [lambda t, u: np.exp(-t * POTENTIAL) * u]
    flows.insert(place, heat)
    found = solve(flows, u0, 1, rkn=rkn and not place)
    assert distance(found.state, expm(-HAMILTONIAN) @ u0) < 1e-6
    assert found.extrapolate


def test_diffusion_is_known_by_a_state_that_only_grows():
    def heat(t, u):
        assert t > 0
        return np.fft.ifft(np.exp(t * (9 - WAVES**2 / 2)) * np.fft.fft(u)).real

    found = solve([heat, lambda t, u: np.exp(-t * POTENTIAL) * u], BUMP, 1)
    assert distance(found.state, np.exp(9) * expm(-HAMILTONIAN) @ BUMP) < 1e-6


def test_a_wave_is_no_diffusion_where_its_potential_is_zero():
    operators = fastmi.fourier_operators(0 * X, 2 * np.pi)
    assert solve(operators, BUMP, 1j).method.name == "wave-1e-8"


def test_a_breather_follows_a_loose_tolerance():
    x, k = np.arange(-64, 64) * 30 / 128, 2 * np.pi * np.fft.fftfreq(128, 30 / 128)
    flows = [
        lambda t, u: np.fft.ifft(np.exp(-0.5j * t * k * k) * np.fft.fft(u)),
        lambda t, u: u * np.exp(1j * t * abs(u) ** 2),
    ]
    u0 = 2 / np.cosh(x) + 0j
    exact = fastmi.integrate(load("blanes-moan-s10"), flows, u0, 2, 200)
    assert distance(solve(flows, u0, 2, rtol=1e-2, costs=(1, 0), rkn=True).state, exact) < 1e-2


def test_a_flow_that_takes_terms_gets_a_positive_method():
    def kick(t, u, terms=None):
        slope = 2 * np.sin(X) + 2 * np.cos(2 * X)
        return np.exp(-t * POTENTIAL - (terms or {}).get("[B,[A,B]]", 0) * slope**2) * u

    found = solve([fastmi.fourier_operators(POTENTIAL, 2 * np.pi)[0], kick], BUMP, 1)
    assert distance(found.state, expm(-HAMILTONIAN) @ BUMP) < 1e-6
    assert (found.method.name, found.extrapolate) == ("chin-4a", None)


@pytest.mark.parametrize("rtol", [1e-4, 1e-7])
@pytest.mark.parametrize("time", [0.1, 0.1j])
def test_the_error_follows_the_tolerance_where_a_wall_lowers_the_order(time, rtol):
    x = np.arange(1, 61) / 61
    laplacian = 61**2 * (np.eye(60, k=1) + np.eye(60, k=-1) - 2 * np.eye(60))
    matrices, u0 = [laplacian, np.diag(-30 * x)], np.sin(np.pi * x)
    assert distance(solve(matrices, u0, time, rtol=rtol, atol=0).state, expm(time * sum(matrices)) @ u0) < 3 * rtol


@pytest.mark.parametrize(("rate", "name"), [(1j, None), (1j - 1, None), (1j, "blanes-moan-s10"), (1j, "mclachlan-4")])
@pytest.mark.parametrize("clock", [0, 1])
def test_both_edges_of_a_square_pulse_are_found(rate, name, clock):
    """An edge may lie before a step's first flow of the forcing, or after its last."""
    for on in np.linspace(0.4, 0.9, 4):
        flows = [lambda t, u, on=on: (u[0] + t * (0.1 + (on < u[1] < on + 0.3)), u[1])]
        flows.insert(clock, lambda t, u: (u[0] * np.exp(rate * t), u[1] + t))
        found = solve(flows, (1 + 0j, 0.0), 2, rtol=1e-8, max_step=0.2, method=name and load(name))
        grown = np.exp(rate * np.array([2, 0, 2 - on, 1.7 - on]))
        assert abs(found.state[0] - grown[0] - grown @ [0.1, -0.1, 1, -1] / rate) < 1e-6


def test_a_clock_may_run_at_any_rate_in_either_operator():
    def kick(t, u):
        return u[0], u[1] + t * ((u[2] > 0.6) - u[0]), u[2]

    for costs in (1, 1), (2, 1):
        found = solve([kick, lambda t, u: (u[0] + t * u[1], u[1], u[2] + 2 * t)], (0.0, 0.0, 0.0), 5, costs=costs)
        assert found.state[0] == pytest.approx(1 - np.cos(4.7), abs=1e-4)


@pytest.mark.parametrize("order", [1, -1])
def test_a_stiff_operator_may_end_the_step(order):
    """It leaves y at zero in every run that ends with it, so such runs agree."""
    matrices = [np.array([[-1, 0], [1, 0]]), np.diag([0, -1e3])]
    found = solve(matrices[::order], [1, 0], 1, rtol=1e-4)
    assert found.state == pytest.approx(expm(sum(matrices))[:, 0], rel=1e-3)


@pytest.mark.parametrize(("periods", "rtol"), [(47.3, 1e-6), (239.9, 1e-9)])
def test_substeps_that_are_whole_periods_of_a_faint_mode(periods, rtol):
    matrices = [np.diag([-1e-2, 2j * np.pi * periods, -20]), 1e-2j * np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])]
    assert solve(matrices, [1, 0, 0], 1, rtol=rtol).state == pytest.approx(expm(sum(matrices))[:, 0], abs=1e-7)


def test_costs_do_not_change_what_the_tolerance_means():
    matrices = [np.array([[0, 0, 0], [1e-6, 0, 30], [0, -30, 0]]), np.diag([-0.1, 0, 0])]
    found = solve(matrices, [1, 0, 0], 5, atol=[1e-9, 1e-15, 1e-15], costs=(2, 1))
    assert found.state == pytest.approx(expm(5 * sum(matrices))[:, 0], rel=1e-4, abs=0)


def test_a_state_may_grow_far_past_atol():
    exact = expm(np.diag(POTENTIAL - 30 * np.cos(X)) - HAMILTONIAN) @ BUMP
    assert distance(solve(fastmi.fourier_operators(30 * np.cos(X), 2 * np.pi), BUMP, 1, atol=0).state, exact) < 1e-5


@pytest.mark.parametrize("name", [None, "castella-4-complex"])
def test_a_pole_is_not_passed_beside_a_large_entry_or_by_complex_steps(name):
    flows = [lambda t, u: (u[0] * np.exp(-t / 10), u[1]), lambda t, u: (u[0] / (1 - t * u[0]), u[1])]
    with pytest.raises(ConvergenceError, match=r"time 1\.05.*blows up"):
        solve(flows, (1.0, 300.0), 2, rtol=1e-4, method=name and load(name))


def test_max_step_catches_a_short_pulse():
    flows = [lambda t, u: (u[0], u[1] + t), lambda t, u: (u[0] + t * np.exp(-(((u[1] - 7) / 0.01) ** 2)), u[1])]
    found = solve(flows, (0.0, 0.0), 10, max_step=0.02)
    assert found.state[0] == pytest.approx(0.01 * np.pi**0.5, rel=1e-5)
    assert found.steps >= 500


@pytest.mark.parametrize(("rate", "pole"), [(1, np.log(1.5)), (-1, np.log(2)), (0, 0.5)])
def test_a_blow_up_is_named_though_the_flows_go_on_past_it(rate, pole):
    with pytest.raises(ConvergenceError, match="blows up") as failure:
        solve([lambda t, u: u * np.exp(rate * t), lambda t, u: u / (1 - t * u)], 2.0, 3)
    assert float(str(failure.value).split("time ")[1].split(":")[0]) == pytest.approx(pole, abs=1e-5)


def test_a_collision_ends_in_a_collapse_at_its_time():
    with pytest.raises(ConvergenceError, match=r"time 1\.11072"):  # pi / sqrt(8), the time of a free fall
        solve(kepler([]), np.array([[1.0, 0], [0, 0]]), 2, costs=(0, 1), rkn=True)


def test_a_flow_that_fails_is_quoted():
    def kick(t, u):
        if u[0] < 0.5:
            raise ValueError("outside of the table")
        return OSCILLATOR[1](t, u)

    with pytest.raises(ConvergenceError, match=r"time 1\.047.*outside of the table"):
        solve([OSCILLATOR[0], kick], (1.0, 0.0), 2)


@pytest.mark.parametrize(("u0", "rtol"), [(np.array([1.0, 0]), 1e-16), (np.array([1, 0], np.float32), 1e-7)])
def test_a_tolerance_below_the_rounding_is_refused(u0, rtol):
    flows = [lambda t, u, flow=flow: np.array(flow(t, u)) for flow in OSCILLATOR]
    with pytest.raises(ConvergenceError, match=f"time 0: .*rounding of a step in {u0.dtype}"):
        solve(flows, u0, 1, rtol=rtol, atol=0)


def test_atol_has_an_entry_for_each_number():
    """The second oscillator is small and fast, and counts only if its own atol says so."""
    rates = np.array([1, 100])
    flows = [lambda t, u: (u[0] + t * u[1], u[1]), lambda t, u: (u[0], u[1] - t * rates * u[0])]
    u0, small = (np.array([1, 1e-9]), np.zeros(2)), np.array([1e-4, 1e-15])
    loose, tight = (solve(flows, u0, 3, rtol=0, atol=atol) for atol in (1e-4, (small, small)))
    assert tight.state[0][1] == pytest.approx(1e-9 * np.cos(30), abs=1e-14)
    assert tight.work > 5 * loose.work


@dataclass
class Record:
    x: float
    v: float


class Plain:
    def __init__(self, x, v):
        self.x, self.v, self.label = x, v, "a body"


@pytest.mark.parametrize("kind", [Record, Plain])
@pytest.mark.parametrize("friction", [0, 0.5])
def test_objects_that_flows_change_in_place(kind, friction):
    def drift(t, u):
        u.x, u.v = u.x + t * u.v * (1 if not friction else -np.expm1(-friction * t) / (friction * t)), u.v
        u.v *= np.exp(-friction * t)
        return u

    def kick(t, u):
        u.v -= t * u.x
        return u

    found = solve([drift, kick], kind(1.0, 0.0), 5, at=[1, 2], rtol=1e-8)
    for t, u in zip([1, 2, 5], [*found.states, found.state], strict=True):
        assert distance([u.x, u.v], expm(t * np.array([[0, 1], [-1, -friction]]))[:, 0]) < 1e-7


@pytest.mark.slow
def test_gradients_pass_through():
    torch, jax = pytest.importorskip("torch"), pytest.importorskip("jax")
    x, time = (torch.tensor(value, dtype=torch.float64, requires_grad=True) for value in (1.0, 2.0))
    solve(OSCILLATOR, (x, 0 * x), time).state[0].backward()
    assert [x.grad.item(), time.grad.item()] == pytest.approx([np.cos(2), -np.sin(2)], abs=1e-6)
    with pytest.raises(InputError, match="max_step"):
        solve(OSCILLATOR, (0 * x, 0 * x), 20)
    slope = jax.grad(lambda x: solve(OSCILLATOR, (x, 0 * x), 2, rtol=1e-4, atol=1e-4).state[0])(1.0)
    assert slope == pytest.approx(np.cos(2), abs=1e-3)


def test_exponentials_are_kept_from_step_to_step(monkeypatch):
    built = []
    monkeypatch.setattr(scipy.linalg, "expm", lambda matrix: built.append(1) or expm(matrix))
    shift = np.eye(6, k=1)
    found = solve(
        [shift - shift.T, np.kron(np.eye(3), [[0, 1], [-1, 0]])], np.arange(6), 100, at=np.linspace(0, 100, 11)
    )
    assert 0 < len(built) < found.work / 50


def test_no_time_takes_no_step():
    found = solve(OSCILLATOR, (1.0, 2.0), 0, at=[0])
    assert (found.state, found.states, found.steps) == ((1, 2), [(1, 2)], 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rtol": -1}, "rtol"),
        ({"rtol": 0, "atol": 0}, "rtol"),
        ({"atol": -1}, "atol"),
        ({"atol": "small"}, "atol"),
        ({"atol": [1, 2, 3]}, "atol"),
        ({"at": [1.5]}, "on the way"),
        ({"at": [0.5j]}, "on the way"),
        ({"at": 0.5}, "must list"),
        ({"max_step": 0}, "max_step"),
        ({"max_step": 1e-12}, "max_step"),
        ({"costs": [1]}, "costs"),
        ({"method": "strang"}, "Method"),
        ({"method": load("chin-4a")}, "terms"),
        ({"rtol": np.ones(2)}, "rtol"),
        ({"u0": (np.ones(3), 0.0)}, "shapes"),
        ({"u0": np.zeros(0)}, "no numbers"),
        ({"u0": (np.nan, 0)}, "finite"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(**{"operators": OSCILLATOR, "u0": (1.0, 0.0), "time": 1} | arguments)
