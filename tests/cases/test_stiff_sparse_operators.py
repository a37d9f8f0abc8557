import numpy as np
import pytest
from scipy import fft, sparse
from scipy.linalg import expm
from scipy.sparse.linalg import aslinearoperator

import fastmi
from fastmi import integrate, load

STRANG = load("strang")


def laplacian(n):
    """On the unit interval, with zeros at its ends."""
    return (n + 1) ** 2 * sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n), format="csr")


def exact(u0, time):
    """By the sine transform, which gives that Laplacian's eigenvectors along each axis."""
    rates = sum(np.ix_(*(-4 * (n + 1) ** 2 * np.sin(np.pi * np.arange(1, n + 1) / (2 * n + 2)) ** 2 for n in u0.shape)))
    return fft.idstn(np.exp(time * rates) * fft.dstn(u0, 1), 1)


def nothing(n):
    return sparse.csr_array((n, n))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("n", "time"), [(50_000, 0.1), (3000, 1e-4), (3000, 5), (3000, 0.1 + 0.1j), (150, 0.1)])
def test_heat_from_a_rough_state(n, time):
    u0 = np.random.default_rng(0).standard_normal(n) + 1
    u = integrate(STRANG, [laplacian(n), nothing(n)], u0, time, 2)
    assert np.linalg.norm(u - exact(u0, time)) < 1e-10 * np.linalg.norm(exact(u0, time))


def test_heat_in_two_dimensions():
    u0, one = np.random.default_rng(0).random((70, 70)), sparse.eye_array(70)
    matrix = sparse.kron(laplacian(70), one) + sparse.kron(one, laplacian(70))
    u = integrate(STRANG, [matrix, nothing(4900)], u0.ravel(), 0.2, 1)
    assert u == pytest.approx(exact(u0, 0.2).ravel(), rel=1e-10)


def test_a_smooth_wave_in_real_time():
    x = np.arange(1, 5001) / 5001
    u0 = np.exp(-200 * (x - 0.5) ** 2)
    u = integrate(STRANG, [laplacian(5000), nothing(5000)], u0, 0.002j, 2)
    assert np.linalg.norm(u - exact(u0, 0.002j)) < 1e-9 * np.linalg.norm(u0)


def test_advection_with_diffusion():
    matrix = laplacian(400) + 30 * 401 * sparse.diags_array([1.0, -1.0], offsets=[-1, 0], shape=(400, 400))
    u0 = np.arange(400.0) % 7
    u = integrate(STRANG, [matrix, nothing(400)], u0, 0.02, 1)
    assert np.linalg.norm(u - expm(0.02 * matrix.toarray()) @ u0) < 1e-10 * np.linalg.norm(u)


def test_a_small_matrix_with_huge_entries():
    exchange = sparse.csr_array([[-1e9, 1e9], [1e9, -1e9]])
    assert integrate(STRANG, [exchange, nothing(2)], [1.0, 0.0], 1, 3) == pytest.approx([0.5, 0.5], abs=1e-6)


@pytest.mark.parametrize("kind", [sparse.csr_array, aslinearoperator])
def test_a_small_column_keeps_its_digits(kind):
    """The large column lies in the kernel, so its series ends at once."""
    matrix, u0 = np.array([[0, 0, 0], [0, 0, 3], [0, -3, 0.0]]), np.array([[1, 0], [0, 1e-20], [0, 0]])
    u = integrate(STRANG, [kind(matrix), nothing(3)], u0, 1, 1)
    assert 1e20 * u[1:, 1] == pytest.approx([np.cos(3), -np.sin(3)], abs=1e-13)


def test_where_no_method_applies_a_flow_is_asked_for():
    u0 = np.random.default_rng(0).standard_normal(5000)
    with pytest.raises(fastmi.InputError, match=r"no sparse matrix.*flow\(t, u\)"):
        integrate(STRANG, [aslinearoperator(laplacian(5000)), nothing(5000)], u0, 1, 10)
    with pytest.raises(fastmi.InputError, match=r"do not decay.*flow\(t, u\)"):
        integrate(STRANG, [laplacian(5000), nothing(5000)], u0, 1j, 10)


def test_a_backward_step_of_heat_is_named():
    with pytest.warns(RuntimeWarning, match="negative steps"):
        integrate(load("forest-ruth-4"), [laplacian(5000), nothing(5000)], np.ones(5000), 0.1, 2)


def test_commutators_that_are_lost_in_rounding_are_refused():
    n = 20_000
    potential = sparse.diags_array(np.sin(np.arange(n) * np.pi / n))
    with pytest.raises(fastmi.InputError, match="mostly rounding"):
        integrate(load("forward-6-5"), [laplacian(n), potential], np.ones(n), 0.01, 1)


def ring(n):
    """The shift by one point on a periodic grid, with the points and the shift's eigenvalues."""
    points = np.arange(n)
    return sparse.csr_array((np.ones(n), (points, (points + 1) % n))), points / n, np.exp(2j * np.pi * points / n)


@pytest.mark.parametrize("time", [0.01j, 0.1j])
def test_a_fast_wave_on_a_slow_one_is_not_dropped(time):
    shift, x, _ = ring(4000)
    matrix = 4000**2 * (shift + shift.T - 2 * sparse.eye_array(4000))
    u0 = 1 + np.exp(-300 * (x - 0.5) ** 2 + 2000j * np.pi * x)
    with pytest.raises(fastmi.InputError, match="do not decay"):
        integrate(STRANG, [nothing(4000), matrix], u0, time, 1)


@pytest.mark.parametrize("rate", [20, 20 + 1e-7, 80])
def test_growth_at_the_pole_of_the_shifted_matrix(rate):
    shift, x, _ = ring(4000)
    matrix = 4000**2 * (shift + shift.T) + (rate - 2 * 4000**2) * sparse.eye_array(4000)
    u0 = np.exp(-300 * (x - 0.5) ** 2)
    u = integrate(STRANG, [nothing(4000), matrix], u0, 1, 1)
    assert u == pytest.approx(np.exp(rate) * u0.mean(), rel=1e-7)


def test_a_skew_matrix_on_a_ring_has_a_narrow_band():
    shift, x, eigenvalues = ring(4000)
    u0, matrix = np.exp(np.sin(2 * np.pi * x)), 2e5 * (shift - shift.T)
    u = integrate(STRANG, [nothing(4000), matrix @ matrix @ matrix / 1e9], u0, 0.01, 1)
    rates = (4e5j * eigenvalues.imag) ** 3 / 1e9
    assert u == pytest.approx(fft.ifft(np.exp(0.01 * rates) * fft.fft(u0)), abs=1e-8)


def test_entries_so_huge_that_no_digit_is_left_get_a_warning():
    with pytest.warns(RuntimeWarning, match="rounding may change"):
        integrate(STRANG, [sparse.csr_array([[-1e16, 1e16], [1e16, -1e16]]), nothing(2)], [1.0, 0.0], 1, 1)


@pytest.mark.filterwarnings("error")
def test_a_series_of_minutes_is_announced_before_it_starts():
    u0 = np.random.default_rng(0).standard_normal(5000)
    with pytest.raises(RuntimeWarning, match=r"will be slow.*flow\(t, u\)"):
        integrate(STRANG, [nothing(5000), laplacian(5000)], u0, 0.0018j, 1)
