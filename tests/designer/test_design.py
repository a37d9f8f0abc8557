"""Designs are timed, so these tests ask only for what a few trials give."""

import json
import math
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import reference
import samples
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import fastmi
from fastmi import design, integrate, load
from fastmi.cases.given import Given, case_of
from fastmi.catalog.entries import documents
from fastmi.designer.bench import Bench, Guide
from fastmi.simulation.entrants import Entrant, catalogue_entrants
from fastmi.simulation.reference import with_solution

CHAIN = samples.spin_chain(4, 0.3)


class Enough(Exception):
    pass


def until_it_gains(**options):
    """Stop at the first gain and resume, so that a slow machine only takes longer."""

    def progress(seconds, gain):
        if gain and gain > 1:
            raise Enough

    with pytest.raises(Enough):
        design(seconds=100, workers=1, folder="out", progress=progress, **options)
    result = design(seconds=0.01, workers=1, folder="out", **options)
    assert result.gain > 1
    return result


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def published_rivals(monkeypatch):
    """Our designed methods take more than a few trials to beat."""

    def entrants(case, allowed):
        return [x for x in catalogue_entrants(case, allowed) if "use" not in documents()[x.method.name]["meta"]]

    monkeypatch.setattr("fastmi.designer.rival.catalogue_entrants", entrants)


def propagator_error(method, operators, time, steps):
    exact = expm(time * sum(operators))
    reached = np.linalg.matrix_power(samples.step_matrix(method, operators, time / steps), steps)
    return np.linalg.norm(reached - exact) / np.linalg.norm(exact)


def test_a_design_beats_the_catalogue_in_a_real_run_and_keeps_its_order_on_a_longer_chain(published_rivals):
    result = until_it_gains(matrices=CHAIN, time=20, error=1e-6)
    method, rival = load("out/best.json"), load(result.rival.name)
    assert method == result.best
    assert result.error == pytest.approx(propagator_error(method, CHAIN, 20, result.steps), rel=1e-5)
    errors = [propagator_error(method, CHAIN, 20, steps) for steps in range(result.steps - 1, 3 * result.steps)]
    assert errors[0] > 1e-6 >= max(errors[1:])
    assert fastmi.compare(method, matrices=CHAIN, time=20, error=1e-6).methods[0].steps_for(1e-6) == result.steps
    assert result.work == (len(method.steps) - 1) * result.steps + 1 == pytest.approx(result.rival.work / result.gain)
    naming = CHAIN[::-1] if result.rival.exchanged else CHAIN
    fewer, enough = (propagator_error(rival, naming, 20, result.rival.steps + more) for more in (-1, 0))
    assert fewer > 1e-6 >= enough
    assert reference.largest_defect(method, result.order) < 1e-35

    longer, u0 = samples.spin_chain(8, 1.0), np.cos(np.arange(256.0))
    exact = expm(10 * sum(longer)) @ u0
    coarse, fine = (np.linalg.norm(integrate(method, longer, u0, 10, steps) - exact) for steps in (150, 300))
    assert math.log2(coarse / fine) > result.order - 0.5


def test_three_operators_that_are_not_hermitian(published_rivals):
    operators = samples.matrices(3, 3, 6)
    result = until_it_gains(matrices=operators, time=24, error=1e-4)
    assert result.best.operators == 3
    assert result.error == pytest.approx(propagator_error(result.best, operators, 24, result.steps), rel=1e-5)
    assert reference.largest_defect(result.best, 4) < 1e-35


def test_flows_that_cannot_leave_the_process_guide_a_design(published_rivals):
    lock = threading.Lock()

    def drift(t, u):
        with lock:
            return u[0] + t * u[1], u[1]

    def kick(t, u):
        return u[0], u[1] - t * math.sin(u[0])

    result = until_it_gains(flows=[drift, kick], u0=(0.0, 1.5), time=20, costs=[0, 1], error=1e-6)
    exact = solve_ivp(lambda _, u: (u[1], -math.sin(u[0])), (0, 20), (0, 1.5), "DOP853", rtol=1e-13, atol=1e-13).y[
        :, -1
    ]
    reached = integrate(result.best, [drift, kick], (0.0, 1.5), 20, result.steps)
    assert np.linalg.norm(reached - exact) / np.linalg.norm(exact) == pytest.approx(result.error, abs=1e-8)
    assert not result.best.brackets


def test_on_diffusion_steps_stay_positive_and_commutators_have_their_prices(published_rivals):
    x = np.arange(48) * 2 * np.pi / 48
    operators, u0 = fastmi.fourier_operators(3 * np.cos(x), 2 * np.pi), np.exp(np.sin(x))
    result = until_it_gains(flows=operators, u0=u0, time=4, error=1e-7)
    assert fastmi.certify(result.best, result.order, rkn=True).positive
    assert result.best.brackets
    (curve,) = fastmi.compare(result.best, flows=operators, u0=u0, time=4, error=1e-7).methods
    assert curve.work_for(1e-7) <= result.work


def test_stated_prices_decide_which_commutators_are_used(published_rivals):
    result = until_it_gains(matrices=CHAIN, time=20, error=1e-4, commutator_costs={"[B,[A,B]]": 0, "[A,[A,B]]": 0})
    assert {"[B,[A,B]]"} <= set(result.best.brackets) <= {"[B,[A,B]]", "[A,[A,B]]"}


@pytest.mark.slow
def test_a_short_push_is_not_stepped_over():
    def drift(t, u):
        return u[0] + t * u[1], u[1], u[2] + t

    def force(x, clock):
        return -x + 100 * math.exp(-(((clock - 20) / 0.01) ** 2) / 2)

    def kick(t, u):
        return u[0], u[1] + t * force(u[0], u[2]), u[2]

    def solution(t):
        """The push adds a velocity at the time 20, damped by its spectrum at the frequency 1."""
        push = math.sqrt(2 * math.pi) * math.exp(-(0.01**2) / 2)
        return np.array([math.cos(t) + push * math.sin(t - 20), -math.sin(t) + push * math.cos(t - 20), t])

    options = {"flows": [drift, kick], "u0": (1.0, 0.0, 0.0), "time": 100, "error": 1e-3, "workers": 1}

    def progress(seconds, gain):
        if gain:
            raise Enough

    with pytest.raises(Enough):
        design(seconds=1000, folder="out", progress=progress, **options)
    method, exact = load("out/best.json"), solution(100)
    reached = integrate(method, [drift, kick], options["u0"], 100, method.meta["steps"])
    assert np.linalg.norm(reached - exact) / np.linalg.norm(exact) == pytest.approx(method.meta["error"], abs=1e-5)


@pytest.mark.slow
def test_a_state_of_qiskit_keeps_its_order_of_qubits():
    info = pytest.importorskip("qiskit.quantum_info")
    groups = [info.SparsePauliOp(["ZZI", "IZZ"], [1, 0.2]), info.SparsePauliOp(["XII", "IXI"], [0.3, 0.9])]
    u0, operators = info.Statevector.from_label("0+1").data, [-1j * group.to_matrix() for group in groups]
    result = design(hamiltonian=groups, u0=u0, time=5, error=1e-4, seconds=0.01, workers=1)
    reached = np.linalg.matrix_power(samples.step_matrix(result.best, operators, 5 / result.steps), result.steps) @ u0
    assert result.error == pytest.approx(np.linalg.norm(reached - expm(5 * sum(operators)) @ u0), rel=1e-5)


@pytest.mark.slow
def test_the_unit_of_the_costs_does_not_change_the_rival():
    one, hundred = (design("kepler", error=1e-5, costs=[0, x], seconds=0.01, workers=1) for x in (1, 100))
    assert (hundred.best, hundred.work) == (one.best, pytest.approx(100 * one.work))


def test_if_nothing_beats_the_catalogue_its_method_is_written(cli):
    np.savez("commuting.npz", A=np.eye(2), B=np.ones((2, 2)))
    outcome = cli(
        *["design", "--matrices", "commuting.npz", "--error", "1e-6", "--seconds", "1", "--workers", "1", "-o", "out"]
    )
    assert "nothing beat the catalogue" in outcome.out
    assert len(load("out/best.json").steps) == 2


def test_a_killed_design_resumes_and_loses_nothing(cli, tmp_path):
    np.savez("chain.npz", A=CHAIN[0], B=CHAIN[1])
    flags = ["design", "--matrices", "chain.npz", "--time", "20", "--error", "1e-6", "-o", "out", "--json"]
    with subprocess.Popen([*samples.FASTMI, *flags, "--seconds", "100"]) as process:
        while len(list(tmp_path.glob("out/trials/*.json"))) < 4 and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(signal.SIGKILL)
    before = {file: file.read_bytes() for file in tmp_path.glob("out/trials/*.json")}
    champions = [json.loads(text)["champion"] for text in before.values()]
    result = cli(*flags, "--seconds", 0.01, "--workers", 1).json
    assert result["work"] == min([result["rival"]["work"], *(each["work"] for each in champions if each)])
    assert all(file.read_bytes() == text for file, text in before.items())
    assert json.loads((tmp_path / "out/design.json").read_text())["format"] == 3

    assert "different design: its error" in cli(*flags, "--error", 1e-5).err
    min(before).write_text('{"format": 3, "layout": {}}')
    assert "delete it" in cli(*flags, "--seconds", 0.01).err


def test_flows_that_differ_only_far_from_the_first_state_do_not_share_a_folder():
    def with_wall(stiffness):
        drift, kick = (
            lambda t, u: (u[0] + t * u[1], u[1]),
            lambda t, u: (u[0], u[1] - t * (u[0] + stiffness * u[0] ** 9)),
        )
        start = np.zeros(1), np.ones(1)
        design(flows=[drift, kick], u0=start, time=1, error=1e-2, seconds=0.01, workers=1, folder="out")

    with_wall(1)
    with_wall(1)
    with pytest.raises(fastmi.InputError, match="different design"):
        with_wall(5)


def test_trials_run_on_a_callers_executor_and_progress_has_the_gain():
    class Counting(ThreadPoolExecutor):
        def submit(self, *call):
            futures.append(super().submit(*call))
            return futures[-1]

    def progress(seconds, gain):
        gains.append(gain)
        if any(future.done() for future in futures):
            raise Enough

    futures, gains = [], []
    with Counting(2) as pool, pytest.raises(Enough):
        design(matrices=CHAIN, error=1e-4, seconds=30, executor=pool, workers=2, progress=progress)
    assert len(futures) >= 2
    assert gains[0] is None
    assert gains[-1] >= 1


@pytest.mark.parametrize("size", [2, 3])
def test_states_in_single_precision_guide_by_their_true_errors(size):
    def drift(t, u):
        return np.array([u[0] + t * u[1], *u[1:]], np.float32)

    def kick(t, u):
        return np.array([u[0], u[1] - t * u[0], *u[2:]], np.float32)

    u0, exact = np.array([1, 0, 0][:size], np.float32), [math.cos(2), -math.sin(2), 0][:size]
    case, strang = with_solution(case_of(Given(flows=[drift, kick], u0=u0, time=2)), 1e-2), load("strang")
    bench = Bench(case, 1e-2, None, (Guide(case, 1e-2),), None)
    (deviation,) = bench.deviations(Entrant(case, strang), 4)
    assert 1e-2 * deviation == pytest.approx(integrate(strang, [drift, kick], u0, 2, 4) - exact, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("processed", [False, True])
def test_a_processor_is_used_only_when_it_is_allowed(tmp_path, processed):
    def progress(seconds, gain):
        if len(list(tmp_path.glob("out/trials/*.json"))) > 2:
            raise Enough

    with pytest.raises(Enough):
        design(matrices=CHAIN, time=2000, error=1e-5, processed=processed, workers=1, folder="out", progress=progress)
    trials = [json.loads(file.read_text()) for file in tmp_path.glob("out/trials/*.json")]
    assert any(trial["layout"]["processor_stages"] and trial["members"] for trial in trials) == processed
    assert processed or not load("out/best.json").processor


@pytest.mark.slow
def test_on_a_dask_cluster(cli):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    ) as cluster:
        flags = ["--problem", "heisenberg", "--error", 1e-4, "--seconds", 15, "--scheduler", cluster.scheduler_address]
        assert cli("design", *flags, "-o", "out", "--json").json["error"] <= 1e-4
    assert fastmi.verify(load("out/best.json")).order >= 4


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--problem heisenberg --error 1e-15", "double precision"),
        ("--problem heisenberg --error 0", "positive"),
        ("--problem heisenberg --error 1e-3 --seconds 0", "positive"),
        ("--problem heisenberg --error 1e-3 --time 2", "own end time"),
        ("--problem heisenberg --error 1e-3 --commutator-cost [A,B]", "bracket and its cost"),
        ("--problem heisenberg --error 1e-3 --rkn", "not zero"),
        ("--matrices three.npz --error 1e-3 --processed", "two operators"),
        ("--matrices missing.npz --error 1e-3", "cannot read"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(cli, tmp_path, flags, cause):
    np.savez("three.npz", **dict(zip("ABC", samples.matrices(0, 3), strict=True)))
    outcome = cli("design", *flags.split(), "-o", "out")
    assert (outcome.status, cause in outcome.err, (tmp_path / "out").exists()) == (2, True, False)
