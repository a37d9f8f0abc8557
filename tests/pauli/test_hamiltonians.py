import os
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import paulis
import pytest

from fastmi import InputError, hamiltonian, limits
from fastmi.pauli.hamiltonian import sparse_matrix

TERMS = {"X0 Z3": 0.5, "": -1.25, "Y1": 1e-07}


def merged(given):
    return {string: x for group in hamiltonian(given).groups for string, x in group.items()}


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("(0.5+0j) [X0 Z3] +\n(-1.25+0j) [] +\n(1e-07-0j) [Y1]", id="OpenFermion"),
        pytest.param("QubitOperator:\n0.5 [X0 Z3] +\n-1.25 [] +\n1e-07 [Y1]", id="OpenFermion's file"),
        pytest.param("0.5 * X(0) @ Z(3)\n+ -1.25 * I\n+ (1e-07+0j) * Y(1)", id="PennyLane's sentence"),
        pytest.param("(\n    0.5 * (X(0) @ Z(3))\n  + -1.25 * I(0)\n  + 1e-07 * Y(1)\n)", id="PennyLane's sum"),
        pytest.param("0.5 * (X(0) @ Z(3)) + -1.25 * I(0) + (1e-07+0j) * Y(1)\n", id="PennyLane's print"),
        pytest.param("0.5 * (X(0) @ Z(3))\n+ -2.25 * I([0, 1, 3])\n+ I()\n+ 1e-07 * Y(1)", id="PennyLane's identities"),
        pytest.param(
            "SparsePauliOp(['ZIIX', 'IIII', 'IIYI'],\n    coeffs=[ 5.00e-01+0.j, -1.25e+00+0.j,  1.00e-07+0.j])",
            id="Qiskit",
        ),
        "0.5 XIIZ\n-1.25 IIII\n1e-7 IYII",
        "5.e-01+0.j XIIZ\n- 1.25 * IIII\n+1E-7*IYII  # small",
        "XIIZ,0.5\nIIII -1.25\n('IYII', (1e-07+0j)),",
        ".25 Z3 X0\n\n0.25 x0 z3\n\u22121.25 I0\n(1e-7+1j) Y1\n-1j Y1",
    ],
)
def test_spellings(text):
    assert merged(text) == TERMS


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("0.5j [X0]", "not real"),
        ("0.5 [X0 Q1]", "no Pauli string"),
        ("0.5 [X0 Z0]", "two letters"),
        ("0.5 XIZ", "earlier strings have 2"),
        ("Z 0", "a qubit or a coefficient"),
        ("0.5", "no Pauli string"),
        ("0,5 XI", "no Pauli string"),
        ("nan XI", "no Pauli string"),
        ("1e999 XI", "not finite"),
        ("0.5 [X0] + 0.5 [Z1]", "one on a line"),
        ("0.5 * (X(0) + Y(0) + Z(1))", "no Pauli string"),
        ("group B: 2 XI", "holds a term"),
        ("group (-0.5+0j) [X0 Z1] +", "holds a term"),
        ("0.5 [X99999999]", "qubit's number"),
        ("0.5 [0^ 1]", "no Pauli string"),
        ("SparsePauliOp(['XI', 'ZZ'], coeffs=[1.+0.j, ..., 2.+0.j])", "cut short"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        hamiltonian(f"# two qubits\n1 ZZ\n{line}\n")


@pytest.mark.parametrize(
    ("given", "cause"),
    [("\n", "no terms"), ("group\ngroup\n1 X", "group 1 has no terms"), ("missing.txt", "cannot read"), (3, "not 3")],
)
def test_other_refusals(given, cause):
    with pytest.raises(InputError, match=cause):
        hamiltonian(given)


def test_terms_that_overlap_too_much_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "PAULI_CLASHES", 3)
    with pytest.raises(InputError, match="overlap too much"):
        hamiltonian("1 XX\n1 ZZ")


def test_groups_keep_their_order_and_say_whether_they_are_rotations():
    read = hamiltonian("group 1: field of 0.5\n1 XI\n2 II\nGroup 2 ZZ\n1 ZZ\n1 IX")
    assert read.groups == [{"X0": 1, "": 2}, {"Z0 Z1": 1, "X1": 1}]
    assert read.rotations == (1, None)
    assert hamiltonian(str(read)) == read


def test_a_shuffled_chain_is_parted_into_three_commuting_groups():
    terms = [term for group in paulis.heisenberg(6) for term in group]
    shuffled = [terms[j] for j in np.random.default_rng(0).permutation(len(terms))]
    read = hamiltonian(paulis.text([shuffled]).removeprefix("group"))
    assert len(read.sums) == 3
    assert np.allclose(sum(sparse_matrix(each, 6) for each in read.sums).toarray(), paulis.matrix(terms))
    for group in read.sums:
        for x, y in combinations([sparse_matrix({string: 1}, 6) for string in group], 2):
            assert not (x @ y - y @ x).count_nonzero()


def test_qiskits_qubit_0_comes_last():
    if not os.environ.get("FASTMI_REQUIRE_EXAMPLES"):
        pytest.importorskip("qiskit")
    from qiskit.quantum_info import SparsePauliOp

    operator = SparsePauliOp(["ZIIX", "IIII", "IIYI"], [0.5, -1.25, 1e-7])
    assert merged(operator) == merged(f"{operator}\n") == TERMS
    assert hamiltonian([operator, SparsePauliOp("XIII")]).groups == [TERMS, {"X3": 1}]


class Word(dict):
    __hash__ = object.__hash__


def test_operators_shaped_like_those_of_openfermion_and_pennylane():
    qubit_operator = SimpleNamespace(terms={((0, "X"), (3, "Z")): 0.5 + 0j, (): -1.25, ((1, "Y"),): 1e-7})
    sentence = SimpleNamespace(pauli_rep={Word({3: "Z", 0: "X"}): 0.5, Word(): -1.25, Word({1: "Y"}): 1e-7})
    assert merged(qubit_operator) == merged(sentence) == TERMS
    labelled = [SimpleNamespace(pauli_rep={Word(word): 1}) for word in ({"a": "X", 0: "X"}, {0: "Z"})]
    assert hamiltonian(labelled).groups == [{"X0 X1": 1}, {"Z1": 1}]
    with pytest.raises(InputError, match="term 1 of operator 1: 1 is not one of the Pauli letters"):
        hamiltonian(SimpleNamespace(terms={((0, 1), (1, 0)): 1}))  # a FermionOperator
    with pytest.raises(InputError, match="map it to qubits"):
        hamiltonian(SimpleNamespace(terms={(0, 1): 1j}))  # a MajoranaOperator
