import gc
import tracemalloc

import paulis
import pytest

from fastmi import InputError, limits, load
from fastmi.bounds import clusters
from fastmi.bounds.cheapest import catalogue_methods, cheapest
from fastmi.bounds.counts import algebra_of, for_error
from fastmi.bounds.proof import Proof

RIVALS = "strang saba2 suzuki-4 efficient-4-6 unitary-1e-7 unitary-1e-8 unitary-1e-10 unitary-1e-11 blanes-moan-s10"


def chosen_over_best(text, methods, time, error):
    whole = algebra_of(text)

    def cost(method):
        try:
            return for_error(Proof(whole, method, time), error).cost
        except InputError:
            return float("inf")

    return cheapest(whole, methods, time, error).cost / min(map(cost, methods))


@pytest.mark.slow
def test_long_methods_of_a_low_order_do_not_crowd_out_the_best(cli, tmp_path):
    """Their leading terms are tiny, and the later ones decide."""
    groups = [[(x, paulis.placed(2 * p, j, 6)) for j in range(5)] for x, p in ((1, "X"), (0.8, "Y"), (0.6, "Z"))]
    groups[2] += [(0.3 + 0.1 * j, paulis.placed("Z", j, 6)) for j in range(6)]
    (tmp_path / "h.txt").write_text(paulis.text(groups))
    flags = ("--hamiltonian", "h.txt", "--time", 3, "--error", 1e-4, "--json")
    (found,), (named,) = (cli("steps", *names, *flags).json["methods"] for names in ([], ["malezic-ostmeyer-6-q12"]))
    assert found["rotations"] <= named["rotations"]


@pytest.mark.parametrize(("time", "error"), [(1, 1e-2), (8, 1e-5)])
def test_where_the_tables_end_early_the_choice_is_within_5_percent(time, error, monkeypatch):
    monkeypatch.setattr(limits, "PAULI_NUMBERS", 40_000)
    monkeypatch.setattr(clusters, "_WORK", {6: 1e9})
    assert chosen_over_best(paulis.text(paulis.heisenberg(12)), list(map(load, RIVALS.split())), time, error) < 1.05


@pytest.mark.slow
def test_the_choice_is_within_5_percent_of_the_whole_catalogue(monkeypatch):
    monkeypatch.setattr(clusters, "_WORK", {6: 1e9})
    ising = "".join(f"1 Z{j} Z{j + 1}\n1 X{j}\n" for j in range(30))
    assert chosen_over_best(ising, catalogue_methods(), 3, 1e-7) < 1.05


def test_a_hamiltonian_with_no_patch_is_its_own_miniature():
    assert chosen_over_best("1 XXXXXXXX\n1 ZIIIIIII\n1 IZZIIIII", [load("strang"), load("suzuki-4")], 1, 1e-4) == 1


def test_a_proof_holds_only_a_few_arrays_of_its_last_depth(monkeypatch):
    """Python collects cycles by their count and not their size, so none may hold an array."""
    monkeypatch.setattr(limits, "PAULI_NUMBERS", 400_000)
    monkeypatch.setattr(clusters, "_WORK", {})
    whole = algebra_of(paulis.text(paulis.heisenberg(40)))
    array = whole._levels[whole.deepest(23)].weights[0].nbytes
    proof = Proof(whole, load("blanes-moan-s10"), 1)
    gc.disable()
    tracemalloc.start()
    try:
        proof._series(whole.deepest(23))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert peak < 15 * array
