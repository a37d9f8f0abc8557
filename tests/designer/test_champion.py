"""What a method must show to be a champion, and what a folder's word is worth."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import samples
from scipy.linalg import expm

import fastmi
from fastmi import design, load
from fastmi.cases.given import Given, case_of
from fastmi.designer.bench import bench_for
from fastmi.designer.blueprints import Rules
from fastmi.jobs.clock import Clock
from fastmi.simulation.contest import Winner
from fastmi.simulation.entrants import Entrant

RELEASED = Path(__file__).parents[1] / "released" / "format-3"
FITTED = load(RELEASED / "design" / "best.json")  # 14 cycles, to the two qubits of this problem
TWO_QUBITS = {"hamiltonian": RELEASED / "hamiltonian.txt", "time": 10}
AT_ONCE = {"seconds": 0.01, "workers": 1}


def ising(qubits):
    fields, bonds = (f"0.3 [X{j}]\n" for j in range(qubits)), (f"1 [Z{j} Z{j + 1}]\n" for j in range(qubits - 1))
    return "".join([*fields, *bonds])


def propagator_error(method, hamiltonian, steps):
    operators = [-1j * matrix.toarray() for matrix in hamiltonian.matrices()]
    reached = np.linalg.matrix_power(samples.step_matrix(method, operators, 10 / steps), steps)
    return np.linalg.norm(reached - expm(10 * sum(operators))) / len(reached) ** 0.5


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(RELEASED / "design", tmp_path / "design")


def edit_champions(folder, change):
    for file in folder.glob("trials/*.json"):
        change((document := json.loads(file.read_text()))["champion"])
        file.write_text(json.dumps(document))


def test_a_gain_that_is_lost_on_a_sibling_makes_no_champion():
    case = case_of(Given(**TWO_QUBITS))
    rival = Winner(entrant := Entrant(case, load("unitary-1e-4"), 4), entrant.fewest_steps(1e-4, 100))
    bench = bench_for(case, Rules(case.operators.costs, (), False, False, 2), rival, 1e-4, Clock())
    assert bench._replace(guides=()).judged(FITTED, 4, rival.work, Clock()).work == 85 < rival.work
    assert bench.judged(FITTED, 4, rival.work, Clock()) is None


def test_a_stored_champion_with_a_changed_digit_is_passed_over(stored):
    def change(champion):
        b = champion["method"]["b"]
        b[0] = str(Fraction(b[0]) + Fraction(1, 10**7))  # too little for a run to show

    edit_champions(stored, change)
    change({"method": (best := json.loads((stored / "best.json").read_text()))})
    (stored / "best.json").write_text(json.dumps(best))
    result = design(error=1e-4, folder=stored, **TWO_QUBITS, **AT_ONCE)
    assert (result.gain, result.certified) == (1, True)
    assert fastmi.verify(load(stored / "best.json")).order == result.order


def test_the_best_file_outlives_the_trials(stored):
    shutil.rmtree(stored / "trials")
    assert design(error=1e-4, folder=stored, **TWO_QUBITS, **AT_ONCE).best == FITTED == load(stored / "best.json")


@pytest.mark.parametrize("change", [{"order": 99}, {"order": 1}, {"cycles": float("inf")}])
def test_a_trial_of_an_impossible_kind_is_refused(stored, change):
    document = json.loads((file := stored / "trials" / "0000000.json").read_text())
    file.write_text(json.dumps(document | {"layout": document["layout"] | change}))
    with pytest.raises(fastmi.InputError, match="is no trial"):
        design(error=1e-4, folder=stored, **TWO_QUBITS, **AT_ONCE)


def test_the_figures_of_a_stored_champion_come_from_a_new_run(stored):
    edit_champions(stored, lambda champion: champion.update(steps=1, work=champion["work"] / 3, error=1e-9))
    (stored / "best.json").unlink()
    result = design(error=1e-4, folder=stored, **TWO_QUBITS, **AT_ONCE)
    assert (result.best, result.steps, result.work) == (FITTED, 3, 85)
    assert result.error == pytest.approx(propagator_error(FITTED, result.hamiltonian, 3))


def test_a_folder_without_groups_resumes_with_the_order_that_it_had(stored):
    swapped = "0.3 XI\n0.4 IX\n1 ZZ"
    with pytest.warns(UserWarning, match="another order"):
        result = design(hamiltonian=swapped, time=10, error=1e-4, folder=stored, **AT_ONCE)
    assert result.best == FITTED
    assert load(stored / "best.json").meta["groups"] == result.hamiltonian.groups
    assert result.hamiltonian.groups == [{"Z0 Z1": 1}, {"X0": 0.3, "X1": 0.4}]
    with pytest.raises(fastmi.InputError, match="different design"):
        design(hamiltonian=swapped.replace("0.4", "0.5"), time=10, error=1e-4, folder=stored, **AT_ONCE)


def test_the_groups_that_are_printed_and_stored_give_the_printed_error(cli):
    command = "design --hamiltonian h.txt --time 10 --error 1e-4 --seconds 0.01 --workers 1 -o out"
    Path("h.txt").write_text(ising(3))
    text = cli(*command.split()).out
    assert "u' = -i H u" in text
    assert "A = 0.3 X0 + 0.3 X1 + 0.3 X2\n  B = 1 Z0 Z1 + 1 Z1 Z2" in text
    method, groups = load("out/best.json"), json.loads(Path("out/design.json").read_text())["groups"]
    error = propagator_error(method, fastmi.hamiltonian(groups), method.meta["steps"])
    assert f"error   {error:.3g}," in text
    Path("h.txt").write_text("".join(sorted(ising(3).splitlines(True), key=lambda line: "X" in line)))
    assert "different design" in cli(*command.split()).err


def test_a_folder_is_held_by_one_design_at_a_time(stored):
    def second_design(*_):
        with pytest.raises(fastmi.InputError, match="another design is running"):
            design(error=1e-4, folder=stored, **TWO_QUBITS, **AT_ONCE)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        design(error=1e-4, folder=stored, progress=second_design, **TWO_QUBITS, **AT_ONCE)
    assert load(stored / "best.json") == FITTED


def test_a_problem_that_is_too_slow_for_the_time_is_refused_within_a_run(monkeypatch):
    def flow(t, u):
        calls.append(t)
        return u * np.exp(1j * t)

    calls = []
    monkeypatch.setattr("fastmi.designer.run._LEAST_SECONDS", 0)
    with pytest.raises(fastmi.InputError, match="too few to find the catalogue's best"):
        design(flows=[flow, flow], u0=np.ones(1, complex), error=1e-3, seconds=1e-9)
    assert len(calls) < 100


@pytest.mark.slow
def test_on_twelve_qubits_a_short_design_has_the_catalogues_best():
    """The chain is one of free fermions, so 24 rows give the error of its propagator."""
    result = design(hamiltonian=ising(12), time=10, error=1e-6, **AT_ONCE)
    fields, bonds = (np.diag(x * (np.arange(23) % 2 == odd), 1) for x, odd in ((0.6, 0), (2.0, 1)))
    operators = [fields - fields.T, bonds - bonds.T]
    reached = np.linalg.matrix_power(samples.step_matrix(result.best, operators, 10 / result.steps), result.steps)
    assert result.error == pytest.approx(np.linalg.norm(reached - expm(10 * sum(operators))) / 8**0.5, rel=0.05)
    assert result.work <= 421
