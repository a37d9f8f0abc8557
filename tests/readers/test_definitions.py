"""Source code is read only if all of it is definitions, and then as its own language computes them."""

import pytest
from readers.test_shapes import assert_same

import fastmi

G = "g = 1/(2 - 2**(1/3))\n"
RUTH = "a = [7/24, 3/4, -1/24]\nb = [2/3, -2/3, 1]\n"
JUMPS = {  # each is Forest and Ruth's method
    "unpacked.py": '"""Weights."""\nfrom math import (pi,\n  sqrt)\n' + G + "half = [g]\nw = (*half, 1 - 2*g, *half)\n",
    "filled.py": "import numpy as np\n" + G + "w = np.zeros(3)\nw[0] = w[-1] = g\nw[1] = 1 - 2*w[:1].sum()\n",
    "guard.h": "#ifndef W_H\n#define W_H\n#include <math.h>\n#define W1 (1.0/(2.0 - pow(2.0, 1.0/3.0)))\n"
    "#define W0 1 - 2*W1\nstatic const double w[3] = {W1, W0, /* back */ W1};\n#endif\n",
    "namespace.hpp": "namespace jump {\nconstexpr int n = 3;\nconstexpr double g = 1/(2 - std::pow(2, (double)1/n));\n"
    "double w[n];\nw[0] = w[2] = g; w[1] = 1 - 2*g;\n}  // namespace\n",
    "module.f90": "module jump\n  use k, dp => r8\n  implicit none\n  real(dp), parameter :: g = 1/(2 - 2**(1d0/3))\n"
    "  real(dp), parameter, dimension(3) :: w = [g, &\n    1 - 2*g, g]\nend module jump\n",
    "block.f": "      BLOCK DATA JUMP\nC     W(2) = 0\n      DOUBLE PRECISION C(4), D(3)\n      COMMON /CD/ C, D\n"
    "      DATA C /0.6756035959798288D0, 2*-0.1756035959798288D0,\n     &  0.6756035959798288D0/,\n"
    "     & D /1.3512071919596576D0, -1.7024143839193153D0,\n     1  1.3512071919596576D0/\n      END\n",
    "module.jl": "module Jump\nusing StaticArrays\nconst g = 1/(2 - 2^(1//3))\nconst h = [g]\n"
    "const w = Float64[h..., 1 - 2g, reverse(h)...]\nend\n",
    "column.m": "clear; clc\n%{\nw = 1;\n%}\ng = 1/(2 - nthroot(2, 3));\nh = [g/2 (1 - g)/2]';\nc = [h; flipud(h)];\n"
    "d = zeros(1, 3);\nd(1:2:end) = g;\nd(2) = 1 - sum(d);\n",
    "consts.rs": "use std::f64::consts::PI;\npub const G: f64 = 1.351_207_191_959_657_6;\n"
    "let r = 2.0_f64.powf(1.0/3.0);\nlet w = vec![G, -r*G, G];\n",
}
PROGRAMS = {  # each with the line of its first statement that is no definition, and the lines of its constants
    G + "w = [g, 1 - 2*g, g]\ndef step(x, v, h):\n for c in w:\n  x += c*h/2*v; v += c*f(x); x += c*h/2*v": (3, "1-2"),
    "class Line:\n    OUTER = 1 / (2 - 2 ** (1 / 3))\n    def track(self): ...\n": (1, "2"),
    RUTH + "b.reverse()\n": (3, "1-2"),
    RUTH + "a[0] += 1\n": (3, "1-2"),
    RUTH + "c = scaled(b)\n": (3, "1-2"),
    "if fast:\n    a = [0.5, 0.5]\n    b = [1]\n": (1, "2"),
    "for n in range(2):\n    kick(0.5*dt)\n    drift(dt)\n    kick(0.5*dt)\n": (1, ""),
    "def relax(u, dt):\n    return exp(-V*dt/2) * ifft(exp(-K*dt) * fft(exp(-V*dt/2) * u))\n": (1, ""),
    "u = exp(-V*dt/2)*u\nu = ifft(exp(-K*dt)*fft(u))\nu = exp(-V*dt/2)*u\n": (1, ""),
    "double a[] = {0.5, 0.5};\ndouble b[] = {1, 0};\nvoid step(double h) {\n  drift(a[0]*h);\n}\n": (3, "1"),
    "for n in range(2):  # twice\n    kick(0.5*dt)\n    drift(dt)\n    kick(0.5*dt)\n": (1, ""),
    "v = 0.9*v\nkick(0.5*dt)\ndrift(dt)\nkick(0.5*dt)\n": (1, ""),
    "w = [0.5, 0.5]\nx, v, h = 1.0, 0.0, 0.1\nx = x + w[0]*h*v\nv = v - w[0]*h*x\n": (3, "1"),
    "#define G 1\n#ifndef G\n#define G 2\n#endif\ndouble w[] = {G, 1 - 2*G, G};\n": (2, ""),
    "#ifdef FAST\ndouble a[] = {0.5, 0.5};\n#endif\ndouble b[] = {1, 0};\n": (1, ""),
    "real(8) :: w(2) = [0.5d0, 0.5d0]\ncall rescale(w)\n": (2, "1"),
    "const a = [1//3, 2//3]\nconst b = [1//4, 3//4]\nreverse!(b)\n": (3, "1-2"),
    "a = [0.5 0.5];\nb = [1 0];\nfor j = 1:2\n  a(j) = 2*a(j);\nend\n": (3, "1"),
    "const W: [f64; 2] = [0.5, 0.5];\nfn step(h: f64) {\n  leap(W[0]*h);\n}\n": (2, "1"),
}


@pytest.mark.parametrize("name", JUMPS)
def test_definitions_are_read_with_and_without_the_suffix_of_their_file(tmp_path, name):
    (tmp_path / name).write_text(JUMPS[name])
    for method in (fastmi.load(tmp_path / name), fastmi.parse(JUMPS[name])):
        assert_same(method, fastmi.load("forest-ruth-4"))


@pytest.mark.parametrize("text", PROGRAMS, ids=range(len(PROGRAMS)))
def test_a_program_is_refused_in_a_few_lines_that_say_what_to_do(text):
    line, constants = PROGRAMS[text]
    with pytest.raises(fastmi.InputError, match=f"^line {line}: .* a program is not read") as refusal:
        fastmi.parse(text)
    message = str(refusal.value)
    assert f" {constants}, and are read" in message if constants else "constants" not in message
    assert "observe(step)" in message and "convergence --run" in message and message.count("\n") < 5


@pytest.mark.parametrize(
    ("text", "a", "b"),
    [
        ("double a[] = {1/2, 1}, b[] = {1, 0};", "0 1", "1 0"),
        ("a[0] = 1/2; a[1] = 1; b[0] = 1; b[1] = 0;", "0 1", "1 0"),
        ("double x = 1, a[] = {x/2, x/2}, b[] = {x};", "1/2 1/2", "1"),
        ("real :: a(2) = [2**(-1), 1], b(2) = [1, 0]", "0 1", "1 0"),
        ("#define X 1 - 0.5\ndouble a[] = {X/2, 0.25}, b[] = {1};", "3/4 1/4", "1"),
        ("#define Y X\n#define X 1 - 0.5\ndouble a[] = {Y/2, 0.25}, b[] = {1};", "3/4 1/4", "1"),
        ("a = [0.25, 0.25]*2\nb = [1/3]*3", "1/4 1/4 1/4 1/4", "1/3 1/3 1/3"),
        ("a = [0.25, 0.25]*2;\nb = 1;", "1/2 1/2", "1"),
        ("a = [1 -0.5 1 - 0.5];\nb = [0.5 0.5];", "1 -1/2 1/2", "1/2 1/2"),
        ("h = [0.1 0.4];\na = [h flipud(h)];\nb = [0.3 0.4 0.3];", "0.1 0.4 0.1 0.4", "0.3 0.4 0.3"),
        ("g = 2\na = [1//2g, 3//4]\nb = [1]", "1/4 3/4", "1"),
        ("Table 1\n-------\na = [1/2, 1/2]   (3)\nb = [1]   (4)", "1/2 1/2", "1"),
        ("implicit double precision (a-h,o-z)\nn = 2\na(1) = 1/n\na(2) = 1\nb(1) = 1\nb(2) = 0", "0 1", "1 0"),
        ("a = np.array([1, 3], dtype='float64')\na /= np.sum(a)\nb = [0.5]\nb += b\nn = len(b)", "1/4 3/4", "1/2 1/2"),
        ("drift(dt/4)\nkick(dt)\ndrift(dt*0.75)", "1/4 3/4", "1"),
        ("#define A1 0.25\n#define A2 (1 - A1)\n#define B1 1.0", "1/4 3/4", "1"),
        ("g = 2\na = [1/2g, 3/2g]\nb = [1]", "1/4 3/4", "1"),
        ("a = [0.5 0.5];\nb = a;\nb(1) = 1;\nb(2) = 0;", "1/2 1/2", "1 0"),
        ("a(2) = 0.25; a(3) = 0.75;\nb(1) = 0.5; b(2) = 0.5;", "0 1/4 3/4", "1/2 1/2 0"),
    ],
)
def test_a_value_is_the_one_that_its_language_computes(text, a, b):
    assert_same(fastmi.parse(text, read="whole"), fastmi.Method(a.split(), b.split()), 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RUTH + "w = b\nw[0] = 0.5", "line 4: w is changed, and another name may share"),
        (RUTH + "both = [a, b]\nb[0] = 0.5", "line 4: b is changed"),
        ("a = b = [0]*2\na[0] = a[1] = 0.5\nb[0] = 1", "line 2: a is changed"),
        (G + "w = np.array([0, 0, 0])\nw[0] = w[2] = g\nw[1] = 1 - 2*g", "line 3: .*integer type"),
        ("int c = 0.5;\ndouble a[] = {c, c}, b[] = {1};", "line 1: .*integer type"),
        ("lambda = 0.25d0\na = (/ lambda, 1 - lambda /)\nb = (/ 1d0 /)", "line 1: .*integer type"),
        ("import math\ng = 1/(2 - 2^(1/3))\nw = [g, 1 - 2*g, g]", r"line 2: \^ is no power in Python"),
        ("double g = 1/(2 - 2^(1/3)), w[] = {g, 1 - 2*g, g};", r"line 1: \^ is no power in C"),
        ("x = [0.25, 0.5, 0.75]\na = [x[1], 1 - x[1]]\nb = [1]", "may count from 0 or from 1"),
        ("a = [h, 1 - h]\nb = [1]", "'h' has no value"),
        ("a = [x, 1 - x]\nb = [1]", "line 1: 'x' has no value"),
        ("a1 = 0.5000(1)\na2 = 0.5000(2)\nb1 = 1", "line 1"),
        ("a = [0, 1/2, 1/2]\nb = [1/6, 2/3, 1/6]\nc2 = 1/72", "which kicks c belongs to"),
        ("a = [0, 1/2, 1/2]\nb = [1/6, 2/3, 1/6]\nBAB = [0, 1/72, 0]", "BAB.* is not understood"),
        (
            "double g = 1;\nnamespace old {\ndouble g = 2;\n}\ndouble w[] = {g, 1 - 2*g, g};",
            "line 3: g is defined twice",
        ),
        ("a1 = 0,5\na2 = 0,5\nb1 = 1", "line 1: .*decimal comma"),
        ("a = [0.5, 0.5]\nb = [0.5, 0.5]\nc = [0.9, 0]", "c does not fit"),
        ("xi = 0.1786178958448091\nlam = -0.2123418310626054\nchi = -0.06626458266981849", "of .*omelyan-pefrl"),
    ],
)
def test_what_could_have_another_value_is_refused(text, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        fastmi.parse(text)


def test_the_suffix_of_a_file_tells_its_language(tmp_path):
    for name in ("m.f90", "m.jl"):
        (tmp_path / name).write_text("a = [1/2, 1/2]\nb = [1, 0]\n")
    assert fastmi.load(tmp_path / "m.jl") == fastmi.load("strang")
    assert not any(fastmi.load(tmp_path / "m.f90").a)


def test_the_times_of_the_stages_are_no_third_list():
    assert fastmi.verify(fastmi.parse(RUTH + "c = [7/24, 25/24, 1]")).order == 3


TABLES = "lie_a, lie_b = [1], [1]\nruth_a = [7/24, 3/4, -1/24]\nruth_b = [2/3, -2/3, 1]\n"


@pytest.mark.parametrize(
    ("text", "orders"),
    [
        (TABLES, {"lie": 1, "ruth": 3}),
        (TABLES + 'ALL = {"lie": (lie_a, lie_b), "ruth": (ruth_a, ruth_b)}', {"lie": 1, "ruth": 3}),
        ('S = {"lie": dict(a=[1], b=[1]), "leap": dict(a=[0.5, 0.5], b=[1])}', {"lie": 1, "leap": 2}),
        ("lie.a = [1]; lie.b = [1];\nleap.a = [0.5 0.5]; leap.b = [1];", {"lie": 1, "leap": 2}),
        ("lie:\n  a: [1]\n  b: [1]\nleap:\n  a: [0.5, 0.5]\n  b: [1]", {"lie": 1, "leap": 2}),
        (
            "S_2(t) = e^{tA/2} e^{tB} e^{tA/2}\n"
            "S_{2k}(t) = S_{2k-2}(p_k t)^2 S_{2k-2}((1-4p_k)t) S_{2k-2}(p_k t)^2, p_k = 1/(4 - 4^{1/(2k-1)})",
            {"S_2": 2, "S_4": 4, "S_6": 6},
        ),
    ],
    ids=range(6),
)
def test_several_methods_are_listed_and_picked(cli, tmp_path, text, orders):
    (tmp_path / "m").write_text(text)
    outcome = cli("verify", "m", "--json")
    assert outcome.status == 2
    assert {x["flags"][1]: x["order"] for x in outcome.json["readings"]} == orders
    name, expected = list(orders.items())[1]
    assert f"--pick {name}  (order {expected})" in outcome.err
    assert cli("error", "m", "--pick", name, "--json").json["order"] == expected
    assert fastmi.load(tmp_path / "m", pick=name.upper()).a == fastmi.parse(text, pick=name).a


@pytest.mark.parametrize(("text", "pick"), [(TABLES, "forest"), ("a,b\n1,1", "lie"), (TABLES, 3)])
def test_a_pick_that_names_no_method_is_an_error(text, pick):
    with pytest.raises(fastmi.InputError, match=str(pick)):
        fastmi.parse(text, pick=pick)
