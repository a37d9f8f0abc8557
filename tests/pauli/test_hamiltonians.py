import os
from importlib import import_module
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
        "-1.25 + 0.5 X0Z3 + .0000001 Y1",
        "H = X_0 Z_3 / 2 -\n 1.25 + 1e-7 Y_{1}",
        "(X0 Z3 - 2.5 + 2e-7 Y1) / 2",
        "0.5 X0 Z3\n- 1.25\n+ 1e-7 Y1",
        "X0 Z3 0.5\nI0 -1.25\nY1 = 1e-7",
        "(0.5 * X(0)) @ Z(3) + -1.25 * I(0) + 1e-07 * Y(1)",
        "  (0.5) [X0 Z3]\n+ (-1.25) [I0]\n+ (1e-07) [Y1]",
        "0.5 * qml.PauliX(wires=0) @ qml.Z(3) - 1.25 * Identity(wires=[0]) + 1e-7 * PauliY(wires=[1])",
        "weight\tstring\n0.5\tXIIZ\n-1.25\tIIII\n1e-7\tIYII",
        'XXZ chain, J = 1;\n;\n"pauli";"weight"\n"XIIZ";"0,5"\nIIII;-1,25\nIYII;1e-7;;',
        'terms = {\n    "XIIZ": 0.5,  # a bond\n    "IIII": -1.25,\n    "IYII": 1e-7,\n}',
        "[('XIIZ', np.complex128(0.5+0j)), ('IIII', -1.25), ('IYII', 1e-07)]",
        "[(0.5, 'X0 Z3'), (-1.25, ''), (1e-7, 'Y1')]",
        '[{"pauli": "XIIZ", "c": 0.5}, {"pauli": "IIII", "c": -1.25}, {"pauli": "IYII", "c": 1e-7}]',
        "{((0, 'X'), (3, 'Z')): 0.5, (): -1.25, ((1, 'Y'),): 1e-07}",
        "SparsePauliOp.from_list([('ZIIX', 0.5), ('IIII', -1.25), ('IIYI', 1e-7)])",
        "qubit 0 last\n0.5 ZIIX\n-1.25 IIII\n1e-7 IIYI",
        "<SparseObservable with 3 terms on 4 qubits: (0.5+0j)(Z_3 X_0) + (-1.25+0j)() + (0.0000001+0j)(Y_1)>",
        "(XIIZ, 0.5)\n[IIII, -1.25]\n(IYII, 1e-7)",
        "0.5 XIIZ\n+\n-1.25 IIII\n+------+\n1e-7 IYII",
        [("XZ", [0, 3], 0.5), ("", [], -1.25), ("Y", [np.int64(1)], 1e-7)],
        TERMS,
        list(TERMS.items()),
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
        ("0.5 X I", "earlier strings have 2"),
        ("0.5i X0", "no Pauli string"),
        ("0.5 ZZ(1)", "no Pauli string"),
        ("0.5 Z0 0.3", "no Pauli string"),
        ("0.5 (X0 + Z1", "no Pauli string"),
        ("X0 / Z1", "no Pauli string"),
        ("X0 / 0", "no Pauli string"),
        ("(" * 500 + "X0" + ")" * 500, "no Pauli string"),
        ("".join(f"(X{j} + Z{j})" for j in range(10)).join(["(", ")"]) * 2, "number of terms"),
        ("0.5 X([0, 1])", "not on one qubit"),
        ("ZZ - 0.5", "a constant"),
        ("1,234;XX", "no Pauli string"),
        ("XX,", "empty cell"),
        ("\tXX", "empty cell"),
        ("#DIV/0!\tXX", "no Pauli string"),
        ("XX,(0.4)", "minus in front"),
        ("0.4-\tXX", "minus in front"),
        ("and a remark", "no Pauli string"),
        ("0.500*Z(q(0))*X(q(2))", "three decimals"),
        ("0.123*X(a)+1.000*Z(a)", "three decimals"),
        ("-\n0.5 XI", "no Pauli string"),
        ("*\nX0", "no Pauli string"),
        ("0.5 iX", "a phase or an identity"),
        ("{'XX': 1, 'XX': 2}", "stands twice"),
        ("[SparsePauliOp('XX'), twice('ZZ')]", "plain numbers"),
        ("{'XX': J}", "plain numbers"),
        ("{'XX': print(1)}", "plain numbers"),
        ("<SparseObservable with 2 terms on 3 qubits: (1+0j)(Z_2 Z_1)>", "cut short"),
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
    [
        ("\n", "no terms"),
        ("group\ngroup\n1 X", "group 1 has no terms"),
        ("my missing.txt", "cannot read"),
        ("my folder/missing", "cannot read"),
        ("H0 = ZZ\nV = XI\nH = ZZ + XI", "may be the whole Hamiltonian"),
        (3, "not 3"),
        ("group A\n1 X\n1 Z", "nothing to split"),
        ("group A\n1 X\ngroup A\n1 Z", "two groups are named A"),
        ("group A\n1 X\ngroup C\n1 Z", "no group B"),
        ("1 X I\n1 I X", "no Pauli string"),
    ],
)
def test_other_refusals(given, cause):
    with pytest.raises(InputError, match=cause):
        hamiltonian(given)


@pytest.mark.parametrize(
    "line",
    [
        "theta ZZ",
        "ZZ theta",
        "0.5 XQ",
        "half 0.5",
        "scale = 2",
        "0.5 sigmaz",
        "gamma*sx0",
        "2 [0^ 1]",
        "J = 1",
        "to do,0.5",
        "Constant term 1.5",
        "identity 3",
        "sigmaz0 sigmaz1",
    ],
)
def test_a_first_line_that_may_be_a_term_is_no_title(line):
    with pytest.raises(InputError, match="line 1: "):
        hamiltonian(f"{line}\n1 ZZ\n1 XI")


@pytest.mark.parametrize(
    "title",
    ["Groups of the Ising model", "Group structure of a chain", "Grouped terms", "2D Ising model on 4 x 4, h = 0.3"],
)
@pytest.mark.parametrize("terms", ["1 ZZ\n1 XI", "group A\n1 ZZ\ngroup B\n1 XI"])
def test_a_title_starts_no_group(title, terms):
    assert hamiltonian(f"{title}\n{terms}").groups == [{"Z0 Z1": 1}, {"X0": 1}]


@pytest.mark.parametrize(
    "given",
    [
        "group B\n1 X\ngroup A\n1 Z",
        "Group b: the field\n1 X\n[group a]\n1 Z",
        "group field\n1 X\ngroup A\n1 Z",
        "group B\n1 X\ngroup J\n1 Z",
        "group 2\n1 X\ngroup 1\n1 Z",
        "group Z\n1 Z\ngroup X\n1 X",
        "B = X0\nA = Z0",
        "H_B = X0\nH_A = Z0",
        "H_C = Z0\nH_B = X0",
        {"layer b": {"X": 1}, "layer a": {"Z": 1}},
        'terms = {"B": {"X": 1}, "A": {"Z": 1}}',
        {"B": {"X": 1}, "A": [("Z", 1)]},
    ],
)
def test_groups_that_are_named_a_and_b_are_a_and_b(given):
    assert hamiltonian(given).groups == [{"Z0": 1}, {"X0": 1}]


def test_automatic_groups_come_as_their_first_terms_do():
    assert hamiltonian("0.3 XI\n0.3 IX\n1 ZZ").groups == [{"X0": 0.3, "X1": 0.3}, {"Z0 Z1": 1}]
    assert hamiltonian("2 II\n0.3 XI\n1 ZZ").groups[0] == {"X0": 0.3}


def test_the_description_gives_the_equation_and_each_operators_terms():
    read = hamiltonian("group B\n1 ZZI\ngroup A\n.3 XII\n-.3 IXI\n2 III\n1 YYI")
    assert read.description().splitlines() == [
        "u' = -i H u on 3 qubits, where H is the sum of these given groups",
        "  A = 0.3 X0 - 0.3 X1 + 2 I + .. (4 terms)",
        "  B = 1 Z0 Z1",
    ]
    assert str(read).endswith("group B\n1.0 [Z0 Z1]\n")
    assert hamiltonian(read.document()["groups"]).sums == read.sums


def total(given, **options):
    return sum(hamiltonian(given, **options).matrices()).toarray()


@pytest.mark.parametrize("text", ["1 ZZI\n0.5 XII", "qubits 3\nZ0 Z1 + 0.5 X0", "Z(0) @ Z(1) + 0.5 * (X(0) @ I(2))"])
def test_a_qubit_that_no_term_acts_on_is_kept(text):
    expected = paulis.matrix([(1, "ZZI"), (0.5, "XII")])
    assert np.array_equal(total(text), expected)
    assert np.array_equal(total(str(hamiltonian(text))), expected)


@pytest.mark.parametrize(
    "text",
    [
        "(0.5 * X('b')) @ Z('a') + -1 * I('c') + (2 * (Y(0) + X('a'))) @ Z('b')",
        "0.5 * X(b) @ Z(a)\n+ -1.0 * I(c)\n+ 2.0 * Y((0, 1)) @ Z(b)\n+ 2.0 * X(a) @ Z(b)",
    ],
)
def test_named_wires_are_numbered_as_they_come(text):
    assert np.array_equal(total(text), paulis.matrix([(0.5, "XZII"), (-1, "IIII"), (2, "ZIIY"), (2, "ZXII")]))
    assert "the wires 'b', 'a', 'c', " in hamiltonian(text).description()


def test_named_wires_keep_a_stated_width_and_spaces_part_no_wire():
    assert np.array_equal(total("qubits 2\nX((0,1)) + Z((0, 1))"), paulis.matrix([(1, "XI"), (1, "ZI")]))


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


@pytest.fixture
def qiskit():
    if not os.environ.get("FASTMI_REQUIRE_EXAMPLES"):
        pytest.importorskip("qiskit")
    return import_module("qiskit.quantum_info")


def test_qiskits_operators_and_their_prints_have_qiskits_matrix(qiskit):
    plain = qiskit.SparsePauliOp(["IZZI", "IIYX", "IIIZ"], [1, 0.5, -0.25])
    projectors = qiskit.SparseObservable.from_list([("IZ+0", 1), ("Irl-", 0.5), ("II1Y", -2), ("IIII", 3)])
    matrices = plain.to_matrix(), qiskit.SparsePauliOp.from_sparse_observable(projectors).to_matrix()
    for operator, matrix in zip((plain, projectors), matrices, strict=True):
        for given in (operator, str(operator), str(hamiltonian(operator))):
            assert np.allclose(total(given), matrix)
    assert np.allclose(total([plain, projectors]), sum(matrices))
    assert np.allclose(total(str([plain, 2 * plain])), 3 * matrices[0])


def test_qiskits_qubit_0_comes_last(qiskit):
    SparsePauliOp = qiskit.SparsePauliOp
    operator = SparsePauliOp(["ZIIX", "IIII", "IIYI"], [0.5, -1.25, 1e-7])
    assert merged(operator) == merged(f"{operator}\n") == TERMS
    assert hamiltonian([operator, SparsePauliOp("XIII")]).groups == [TERMS, {"X3": 1}]


def test_qiskits_state_fits_labels_but_not_numbers_that_count_from_the_other_end(qiskit):
    state = qiskit.Statevector.from_label("01")
    for given in ("ZZ + XI", "qubit 0 last\nZ0 Z1 + X1", qiskit.SparsePauliOp(["ZZ", "XI"])):
        hamiltonian(given).require_order_of(state)
        assert np.array_equal(total(given) @ state.data, [0, -1, 0, 1])
    with pytest.raises(InputError, match="qubit 0 last"):
        hamiltonian("Z0 Z1 + X0").require_order_of(state)


class Word(dict):
    __hash__ = object.__hash__


def test_operators_shaped_like_those_of_openfermion_and_pennylane():
    qubit_operator = SimpleNamespace(terms={((0, "X"), (3, "Z")): 0.5 + 0j, (): -1.25, ((1, "Y"),): 1e-7})
    sentence = SimpleNamespace(pauli_rep={Word({3: "Z", 0: "X"}): 0.5, Word(): -1.25, Word({1: "Y"}): 1e-7})
    assert merged(qubit_operator) == merged(sentence) == TERMS
    labelled = [SimpleNamespace(pauli_rep={Word(word): 1}) for word in ({"a": "X", 0: "X"}, {0: "Z"})]
    assert hamiltonian(labelled).groups == [{"X0 X1": 1}, {"Z1": 1}]
    with pytest.raises(InputError, match="term 1: 1 is not one of the Pauli letters"):
        hamiltonian(SimpleNamespace(terms={((0, 1), (1, 0)): 1}))  # a FermionOperator
    with pytest.raises(InputError, match="map it to qubits"):
        hamiltonian(SimpleNamespace(terms={(0, 1): 1j}))  # a MajoranaOperator


def test_wires_that_pennylane_orders_in_two_ways_need_their_order_for_a_state():
    """Its matrix has the wire 1 first, and its circuits have the wire 0 first."""
    operator = SimpleNamespace(pauli_rep={Word({1: "X"}): 1, Word({1: "Z", 0: "Y"}): 2}, wires=[1, 0])
    with pytest.raises(InputError, match="wires="):
        total(operator)
    assert np.array_equal(total(operator, wires=[1, 0]), paulis.matrix([(1, "XI"), (2, "ZY")]))
    assert np.array_equal(total(operator, wires=range(3)), paulis.matrix([(1, "IXI"), (2, "YZI")]))
    for wires in ([0, 2], [0, 1, 0], [[0], [1]]):
        with pytest.raises(InputError, match="must list each"):
            total(operator, wires=wires)


def test_operators_shaped_like_cirqs_have_their_qubits_sorted():
    def string(letters, x):
        return SimpleNamespace(qubits=tuple(letters), items=letters.items, coefficient=x, matrix=None)

    given = [string({"q7": "X"}, 1), string({"q7": "Z", "q2": "Y"}, 2)]
    assert np.array_equal(total(given), paulis.matrix([(1, "IX"), (2, "YZ")]))
