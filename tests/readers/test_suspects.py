"""`verify` names the constant that is wrong. The right values are Yoshida's, and closed forms."""

import numpy as np
import pytest

W = {"w1": "-1.17767998417887", "w2": "0.235573213359357", "w3": "0.784513610477560"}
YOSHIDA = "w1 = {w1}\nw2 = {w2}\nw3 = {w3}\nw0 = 1 - 2*(w1 + w2 + w3)\nweights = [w3, w2, w1, w0, w1, w2, w3]\n"
JUMP = 1 / (2 - 2 ** (1 / 3))


@pytest.fixture
def suspects(cli, tmp_path):
    def of(text, *flags):
        (tmp_path / "m").write_text(text)
        return cli("verify", "m", "--json", *flags).json["suspects"]

    return of


@pytest.mark.parametrize(
    ("name", "line", "typed"),
    [("w1", 1, "1.17767998417887"), ("w2", 2, "0.235573231359357"), ("w3", 3, "0.784531610477560")],
)
def test_only_the_wrong_weight_is_named(suspects, name, line, typed):
    (found,) = suspects(YOSHIDA.format(**W | {name: typed}))
    assert (found["name"], found["line"], found["value"], found["order"]) == (name, line, typed, 6)
    assert float(found["better"]) == pytest.approx(float(W[name]), abs=1e-13)


def test_the_report_words_it(cli, tmp_path):
    (tmp_path / "m").write_text(YOSHIDA.format(**W | {"w3": "0.784531610477560"}))
    assert "w3 on line 3 is 0.784531610477560; 0.7845136104775" in cli("verify", "m").out


@pytest.mark.parametrize(
    ("text", "name", "line", "better"),
    [
        ("#include <math.h>\nconst double g = 1/(2 - sqrt(2.0));\ndouble w[] = {g, 1 - 2*g, g};",
         "g", 2, JUMP),
        (f"w = [{JUMP},\n -1.7024413839193153,\n {JUMP}]", "w[1]", 2, 1 - 2 * JUMP),
        ("a,b\n7/24,2/3\n3/4,-2/3\n-1/42,1\n", "a_3", 4, -1 / 24),
        (f"We take\n\nS4(h) = S2({JUMP} h) S2(-1.7024143893193153 h) S2({JUMP} h)",
         "1.7024143893193153", 3, 2 * JUMP - 1),
    ],
    ids=range(4),
)  # fmt: skip
def test_constants_entries_cells_and_literals_are_named(suspects, text, name, line, better):
    first = suspects(text)[0]
    numerator, _, denominator = first["better"].partition("/")
    assert (first["name"], first["line"]) == (name, line)
    assert float(numerator) / float(denominator or 1) == pytest.approx(better, abs=1e-13)


def test_a_typo_is_found_in_a_table_of_no_catalogue_whose_sum_was_mended_by_hand(suspects):
    x = 0.31  # five Strang steps x, y, z, y, x have order 4 if their cubes sum to zero
    y = next(
        root.real
        for root in np.roots(np.poly1d([2, 0, 0, 2 * x**3]) + np.poly1d([-2, 1 - 2 * x]) ** 3)
        if not root.imag
    )
    weights = np.array([x, y, 1 - 2 * x - 2 * y, y, x])
    a, b = np.convolve(weights, [0.5, 0.5]), [x, y + 9e-7, weights[2] - 18e-7, y + 9e-7, x, 0]
    found = suspects("a,b\n" + "".join(f"{p:.15f},{q:.15f}\n" for p, q in zip(a, b, strict=True)))
    assert {each["name"] for each in found} == {"b_2", "b_3"}
    assert next(float(each["better"]) for each in found if each["name"] == "b_2") == pytest.approx(y, abs=1e-13)


@pytest.mark.parametrize(
    "text",
    [
        YOSHIDA.format(**W),
        "a,b\n0.3,0.4\n0.7,0.6\n",
        "a = [0.2113, 0.5774, 0.2113]\nb = [0.5, 0.5]",
        "a,b\n0.11,0.27\n0.39,0.46\n0.39,0.27\n0.11,0\n",
    ],
    ids=range(4),
)
def test_none_is_named_if_no_single_change_helps(suspects, text):
    assert suspects(text) == []


def test_two_typos_do_not_make_a_suspect_of_the_third_weight(suspects):
    assert suspects(YOSHIDA.format(**W | {"w1": "-1.17776998417887", "w3": "0.784531610477560"})) == []
