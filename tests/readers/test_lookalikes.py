"""Numbers that are no method's, or not as they stand, get a refusal that names the cause."""

from fractions import Fraction
from math import prod

import pytest

import fastmi

RUTH = "a = [7/24, 3/4, -1/24]\nb = [2/3, -2/3, 1]\n"
JUMP = "x = 1/(2 - 2**(1/3))\n"
REFUSED = {
    "linear combination": [
        "weights = [1/24, -16/15, 81/40]",
        "weights = [81/40, 1/24, -16/15]",
        "weights = [-0.3, 1.3]",
        "k = [1, 2]\nc = [-1/3, 4/3]",
        "ks = [1, 2, 11]\nw = [1/360, -16/351, 14641/14040]",
        "const double w[] = {1.4222222222, -0.4444444444, 0.0222222222};",
        "k,w\n1,-1/3\n2,4/3\n",
        "-1/15\n16/15\n",
        "# a multi-product formula for 1 and 20 steps\nweights = [-1/399, 400/399]",
        '{"weights": [-0.125, 1.125]}',
        "1 -1/3\n2 4/3\n",
        "weights = [0.5, 0.5]",
        r"S(h) = \frac{1}{2}(e^{hA} e^{hB} + e^{hB} e^{hA})",
    ],
    "initial state": [
        "q0 = np.array([1.0, 0.0])\np0 = np.array([0.0, 1.0])",
        "x_init = [0.5, 0.5]; v_init = [1, 0];",
        "x = [0.4, 0]\nv = [0, 2]",
        "double x0 = 1.0, v0 = 1.0;",
        "y0 = [1.0, 0.0]",
        "t = [0, 1]\nu = [1, 0]",
        '{"q0": [1, 0], "p0": [0, 1]}',
    ],
    "step size": [
        JUMP + "lag = 0.5\nweights = np.array([x, 1 - 2*x, x])*lag",
        "tau = 0.5;\nc = [0.3 0.6]*tau;\nd = [1 0]*tau;",
        "dt = 0.5\na = [dt/2, dt/2]\nb = [1]",
    ],
    "the other is missing": ["drift: [1]\nkick:\n", "kick = [1.0]"],
    "through a view": ["a = np.array([0.5, 0.5])\nb = np.array([1.0, 0.0])\nw = b[::-1]\nw[0] = 0.5"],
    "row of sums": [
        "a,b\n0.5,1\n0.5,0\n1,1\n",
        "0.5 1\n0.5 0\n1 1\n",
        "a,b\n1,1\n0.5,1\n0.5,0\n",
        "drift;kick\n0,5;1\n0,53;\n1,03;1\n",
        "a,b,note\n0.5,1,\n0.5,0,\n1,1,Total\n",
        "a,b,note\n0.25,0.5,\n0.25,0,\n0.5,0.5,sum of the above\n",
        "j,a,b\n1,0.5,1\n2,0.5,0\nSum,1,1\n",
        "j,a,b\n1,0.5,1\n2,0.5,0\n,1,1\n",
        'a,b,"[B,[A,B]]"\n0,1/6,\n1/2,2/3,1/72\n1/2,1/6,\n1,1,1/72\n',
        "a 0.5 0.5 1\nb 1 0 1\n",
        "a,b\n0.25,0.5\n0.25,0\n0.5,0.5\n",
        "w\n1.3512071919596576\n-1.7024143839193153\n1.3512071919596576\n1\n",
    ],
}


@pytest.mark.parametrize(("cause", "text"), [(cause, text) for cause, texts in REFUSED.items() for text in texts])
def test_the_refusal_names_the_cause(cause, text):
    with pytest.raises(fastmi.InputError, match=cause):
        fastmi.parse(text)


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("weights = [0.7, -0.4, 0.7]", 2),
        ("weights = [0.3, 0.7]", 2),
        ("q = [0.5, 0.5]\np = [1]", 2),
        ("T = [0.5, 0.5]\nV = [1, 0]\n", 2),
        (JUMP + "THETA = [x, 1 - 2*x, x]\n", 4),
        (RUTH + "q0 = [1, 0]\np0 = [0, 1]\ndt = 0.1\n", 3),
        ("dt = 1\na = [dt/2, dt/2]\nb = [dt]", 2),
        ("h = 0.5\na = [h, h]\nb = [1]", 2),
        ("tau = 1/(2 - 2**(1/3))\na = [tau/2, (1 - tau)/2]\nb = [tau, 1 - 2*tau]", 4),
        ("a = [0.5 0.5];\nb = a;\nb(1) = 1;\nb(2) = 0;", 2),
        ("a,b\n0,0.5\n0.5,0\n0.5,0.5\n", 2),
        ("a,b\n1,1\n0,0\n0,0\n", 1),
        ("1\n0.5 0.5\n", 2),
    ],
)
def test_a_method_that_resembles_them_is_read(text, order):
    assert fastmi.verify(fastmi.parse(text)).order == order


@pytest.mark.parametrize(
    ("text", "read", "order"),
    [
        ("weights = [-1/3, 4/3]", "strang-weights", 2),
        ("a,b\n0.5,1\n0.5,0\n1,1\n", "whole", 0),
        ("a,b\n0.25,0.25\n0.25,0.25\n0.5,0.5\n", "whole", 1),
        ("q0 = [0.5, 0.5]\np0 = [1.0, 0.0]\n", "whole", 2),
    ],
)
def test_the_flag_in_the_refusal_reads_the_numbers(text, read, order):
    with pytest.raises(fastmi.InputError, match=f"--read {read}"):
        fastmi.parse(text)
    assert fastmi.verify(fastmi.parse(text, read=read)).order == order


@pytest.mark.parametrize(
    "text",
    [
        "dt = 0.01\na = [dt/2, dt/2]\nb = [dt]",
        "a = [dt/2, dt/2]\nb = [dt]",
        "dt = 0.5\nsteps = [dt/2, dt, dt/2]",
        "double h = 0.1; double half = h/2;\ndouble c1 = half, c2 = half, d1 = h;",
        'dt = 0.5\nsteps = [("A", dt/2), ("B", dt), ("A", dt/2)]',
    ],
)
def test_the_step_size_is_taken_out_of_the_coefficients(text):
    assert fastmi.parse(text) == fastmi.load("strang")


@pytest.mark.parametrize("counts", [(1, 2, 3), (1, 2, 10), (10, 2, 1), (1, 20), (1, 2, 3, 4, 21)])
@pytest.mark.parametrize("form", ["{}", "{:.4f}", "{:.16f}"])
def test_the_weights_of_a_multi_product_are_known_by_any_counts_and_when_rounded(counts, form):
    weights = [prod(Fraction(k * k, k * k - j * j) for j in counts if j != k) for k in counts]
    if form == "{:.4f}" and min(map(abs, weights)) < 1e-4:
        form = "{:.7f}"
    with pytest.raises(fastmi.InputError, match="linear combination"):
        fastmi.parse(f"weights = [{', '.join(form.format(x if form == '{}' else float(x)) for x in weights)}]")


def test_equal_weights_that_are_no_average_are_refused_for_their_sum():
    with pytest.raises(fastmi.InputError, match=r"(?s)sums to 0\.8289815.*middle-implied  \(order 4\)"):
        fastmi.parse("p = 0.4144907717943757\nweights = [p, p]")
