import copy
import pickle
from fractions import Fraction as F

import pytest
import reference
import samples

import fastmi
from fastmi import Method
from fastmi.method.sequence import merged


def test_a_method_is_an_immutable_value():
    method = fastmi.load("chin-4b")
    with pytest.raises(AttributeError):
        method.a = ()
    with pytest.raises(TypeError):
        method.commutators[0]["[A,B]"] = 1
    for twin in (pickle.loads(pickle.dumps(method)), copy.deepcopy(method), method.replace()):
        assert (twin, hash(twin), twin.places, twin.meta) == (method, hash(method), 40, method.meta)


def test_commutators_may_come_by_stage_or_by_bracket():
    a, b = [0, 0.5, 0.5], ["1/6", "2/3", "1/6"]
    for commutators in ({"[b, [a, b]]": [0, "1/72", 0]}, {1: {(0, 1): F(1, 72)}}, [None, {"(0,1)": "1/72"}, {}]):
        assert Method(a, b, commutators) == fastmi.load("chin-4a")
    assert Method.from_beta(a, b, [{}, {(0,): 1, (0, 1): "1/48"}, {}]) == fastmi.load("chin-4a")


def test_decimals_with_fewer_than_six_places_are_exact():
    assert Method([0.12345], [1]).places is None
    assert Method(["0.123456"], [1]).places == 6
    assert Method([1], ["1.5e-8"]).places == 9


def test_beta_is_not_the_coefficient_of_its_commutator_from_grade_6():
    beta = Method([1], [1], [{fastmi.commutator((0, 1, 2)): 1}]).beta(0)
    assert beta == {(0,): 1, (0, 1, 2): -2, (0, 2, 1): 2}


@pytest.mark.parametrize("seed", range(5))
def test_the_beta_form_gives_the_same_step(seed):
    method = samples.method(seed, longest=7).replace(b=[1, "2/3", -2])
    again = Method.from_beta(method.a, method.b, [method.beta(j) for j in range(3)])
    assert list(map(reference.lie_element, again.commutators)) == list(map(reference.lie_element, method.commutators))


def test_merging_keeps_the_step():
    method = Method([0, 1, 2, 0, 0, 3], [1, 0, 2, 3, 1, 0], {4: {"[A,B]": 1}})
    assert (merged(method).a, merged(method).b) == ((0, 3, 0, 3), (1, 5, 1, 0))
    assert reference.step(merged(method), 5) == reference.step(method, 5)


def test_weights_give_the_known_methods():
    w = "1/(2-2^(1/3))"
    jump, known = fastmi.from_strang_weights([w, f"1-2*{w}", w]), fastmi.load("forest-ruth-4")
    assert max(abs(x - y) for x, y in zip(jump.a + jump.b, known.a + known.b, strict=True)) < 1e-39
    assert fastmi.from_adjoint_weights([1, 2, 4, 8]) == Method([1, 6, 8], [3, 12, 0])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2, 3], [1]), "same length"),
        (([], []), "at least one stage"),
        (("12", [1, 2]), "must be a list"),
        ((1, 1), "must be a list"),
        (([1, "x"], [1, 2]), "a_2"),
        (([1], [1], [{}, {}]), "length of commutators"),
        (([1], [1], {3: {"[A,B]": 1}}), "stage must be from 0 to 0"),
        (([1], [1], [{"[A,B]": 1, "[A, B]": 2}]), "twice"),
        (([1] * 100_001, [1] * 100_001), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_methods_are_refused(arguments, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        Method(*arguments)


def test_notebooks_get_tables_in_which_names_stay_text():
    method = fastmi.load("chin-2").replace(name="<script>")
    for html, cell in ((method._repr_html_(), "<td>2/3</td>"), (fastmi.verify(method)._repr_html_(), "<td>23/72</td>")):
        assert cell in html
        assert "&lt;script&gt;" in html
