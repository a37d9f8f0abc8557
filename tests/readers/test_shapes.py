"""Methods as people have them. Each text is judged against the catalogue's method, which was read from JSON."""

import pytest
import samples

import fastmi
from fastmi.method.constructors import exchanged
from fastmi.method.sequence import exponentials, joined

BM = "0.0792036964311957", "0.353172906049774", "-0.0420650803577195", "0.209515106613362", "-0.143851773179818"
W1, W2, W3 = "-1.17767998417887", "0.235573213359357", "0.784513610477560"
TEXTS = {
    "forest-ruth-4": [
        "w1 = 1/(2 - 2**(1/3))\nw0 = -2**(1/3)*w1\nc1 = c4 = w1/2\nc2 = c3 = (w0 + w1)/2\nd1 = d3 = w1\nd2 = w0\n",
        """import numpy as np
x = 2**(1/3)
cs = np.array([1, 1-x, 1-x, 1], dtype=float) / (2*(2-x))
ds: np.ndarray = np.array([1, -x, 1, 0]) / (2-x)
""",
        """real(dp), parameter :: theta = 1.0_dp/(2.0_dp - 2.0_dp**(1.0_dp/3.0_dp)) ! a comment
real(dp), parameter :: A(4) = (/ theta/2, (1-theta)/2, &
   & (1-theta)/2, theta/2 /)
real(dp), dimension(3), parameter :: b = [theta, 1-2*theta, theta]
""",
        """constexpr double r = std::cbrt(2.0);
const double w1 = 1.0 / (2.0 - r), w0 = -r * w1; // 2 weights
static const std::array<double, 4> drift_coeffs = {{w1 / 2, (w0 + w1) / 2, (w0 + w1) / 2, w1 / 2}};
std::vector<double> kickCoeffs{w1, w0, w1};
""",
        "th = 1/(2-2^(1/3));\nc = [th/2 (1-th)/2 (1-th)/2 th/2];  % drift\nd = [th 1-2*th ...\n th 0]';\n",
        r"$a_1 = a_4 = \frac{1}{2(2-\sqrt[3]{2})}$, $a_2=a_3=\frac12-a_1$, \quad $b_{1}=b_{3}=2a_1$, $b_2 = 1-2b_1$.",
        "i a b\n1 0.67560 35959 79829 1.35120 71919 59658\n2 -0.17560 35959 79829 -1.70241 43839 19315\n"
        "3 -0.17560 35959 79829 1.35120 71919 59658\n4 0.67560 35959 79829 NA\n",
        "w1 = 1.35120 71919 59657 634\nw2 = -1.70241 43839 19315 268\nw3 = w1",
        "g = 1/(2 - 2**(1/3))\ndrift1 = drift7 = g/2\nkick2 = kick6 = g\ndrift3 = drift5 = (1 - g)/2\nkick4 = 1 - 2*g",
        "1.3512071919596576\n-1.7024143839193153\n1.3512071919596576\n",
        "i w\n1 1.3512071919596576\n2 -1.7024143839193153\n",
    ],
    "blanes-moan-s6": [
        "a(1)={}; a(2)={}; a(3)={};\na(4)=1-2*sum(a(1:3));\nb(1)={}; b(2)={}; b(3)=1/2-(b(1)+b(2));\n".format(*BM)
        + "a = [a a(3:-1:1)]; b = [b fliplr(b)];\n",
        r"a_1 &= {0} & b_1 &= {3} \\ a_2 &= {1} & b_2 &= {4} \\ a_3 &= {2} & b_3 &= \frac12-(b_1+b_2) \\".format(*BM)
        + r"a_4 &= 1-2\sum_{i=1}^{3} a_i",
        "alpha = [0.0792036964311957, 0.1303114101821663, 0.2228614958676077, -0.3667132690474257,\n"
        "  0.3246481886897062, 0.1096884778767498]",
    ],
    "yoshida-6a": [
        f"w = [{W3}, {W2}, {W1}]\nw = w + [1 - 2*sum(w)] + w[::-1]\n",
        f"w1 = {W1}\nw2 = {W2}\nw3 = {W3}\nw0 = 1 - 2*(w1 + w2 + w3)\n",
        f'w1 = convert(T, {W1})\nw2 = convert(T, {W2})\nw3 = big"{W3}"\nw0 = 1 - 2(w1 + w2 + w3)\n'
        "const \u03b3 = [w3; w2; w1; w0; w1; w2; w3]\n",
    ],
    "suzuki-4": ["p = 1/(4 - 4**(1/3))\nweights = [p]*2 + [1 - 4*p] + [p]*2\n"],
    "saba2": [
        r"$a_i$ & $\frac{3-\sqrt{3}}{6}$ & $\frac{\sqrt3}{3}$ & $\frac{3-\sqrt3}{6}$ \\"
        r"$b_i$ & $\frac12$ & $\frac12$ \\"
    ],
    "chin-4a": [
        "a b c\n0 1/6 0\n1/2 2/3 1/72\n1/2 1/6 0\n",
        "T,V,shift\n0,1/6,0\n1/2,2/3,1/24\n1/2,1/6,0\n",
        "T V {V,{T,V}}\n0 1/6 0\n1/2 2/3 1/72\n1/2 1/6 0\n",
        "kick 1/6\ndrift 1/2\nkick 2/3 1/72\ndrift 1/2\nkick 1/6\n",
        "a = [1//2, 1//2]\nb = [1//6, 2//3, 1//6]\nc = [0, 1//72, 0]\n",
    ],
    "complex-3": [
        "0.25 + 0.14433756729740643i  0.5 + 0.28867513459481287i\n0.5  0.5 - 0.28867513459481287i\n"
        "0.25 - 0.14433756729740643i 0\n"
    ],
    "strang": [
        "[0.5, 1.0, 0.5]",
        "[0.5 0.5]\n[1. 0.]\n",
        "drift(0.5*dt);\nkick(dt);\ndrift(1/2 * dt);\n",
        "exp(0.5 h A)\nexp(1 h B)\nexp(0.5 h A)\n",
        "      DATA A /0.5D0,\n     &   0.5D0/\n      DATA B /1.D0/\n",
        "a = fill(1//2, 2); b = ones(1)",
        "1 0.5 1\n2 0.5 0\n",
        "a: 0.5 0.5\nb: 1\n",
        "a b\n0.5 1\n0.5 -\n",
        r"a_1 \equiv 0.5, a_2 \equiv a_1, b_1 \equiv 1",
        "name: leapfrog\ndrift:\n  - 0.5  # first\n  - '1/2'\nkick: [1.0]\n",
        "ABA",
        'splitting = "R V R"',
        "b1 = 1\na1 = 0.5\nscheme = [a1, b1, a1]",
        "These look right:\n\n    c = [2**-1, 0.5]\n    d = [1]\n\nbut are they?",
        '"D K D"',
        '{"c": [0.5, 0.5], "d": [1]}',
    ],
    "strang-abc": ["ABCBA", "R V O V R", "A,B,C\n1/2,1/2,1\n0,1/2,0\n1/2,0,0\n", "A 0.5\nB 0.5\nC 1\nB 0.5\nA 0.5\n"],
}


def assert_same(method, expected, within=1e-13):
    ours, theirs = (joined(exponentials(each)) for each in (method, expected))
    assert [(x.operator, x.commutators.keys()) for x in ours] == [(x.operator, x.commutators.keys()) for x in theirs]
    for x, y in zip(ours, theirs, strict=True):
        assert abs(x.coefficient - y.coefficient) <= within
        assert all(abs(x.commutators[key] - y.commutators[key]) <= within for key in x.commutators)


@pytest.mark.parametrize(
    ("name", "text"), [(name, text) for name, texts in TEXTS.items() for text in texts], ids=lambda x: x[:14]
)
def test_the_text_gives_the_method_or_offers_it(name, text):
    try:
        method = fastmi.parse(text)
    except fastmi.InputError:
        method = fastmi.parse(text, read=fastmi.readings(text)[0].words)
    assert_same(method, fastmi.load(name))


@pytest.mark.parametrize(
    ("text", "as_typed", "words", "order"),
    [
        ("b a\n7/24 2/3\n3/4 -2/3\n-1/24 1\n", 1, "b-first", 3),
        ("1/2 1/2\n1 0\n", 0, "rows", 2),
        ("a b\n{0} {3}\n{1} {4}\n{2} 0.434336666566456\n".format(*BM), 0, "middle-implied", 4),
        (f'{{"strang_weights": [{W1}, {W2}, {W3}]}}', 0, "middle-implied,centre-out", 6),
        ("1 1.3512071919596576\n2 -1.7024143839193153\n3 1.3512071919596576\n", 0, "numbered,strang-weights", 4),
        ('a,b,"[B,[A,B]]"\n0,1/6,\n1/2,2/3,1/24\n1/2,1/6,\n', 2, "shift", 4),
        ("T S {S,{S,T}}\n0 1/6 0\n1/2 2/3 1/72\n1/2 1/6 0\n", 2, "negated", 4),
    ],
    ids=lambda x: str(x)[:14],
)
def test_a_better_reading_is_offered_and_never_taken(cli, tmp_path, text, as_typed, words, order):
    (tmp_path / "m.txt").write_text(text)
    report = cli("verify", "m.txt", "--json").json
    best = report["readings"][0]
    assert (report["order"], best["order"], best["flags"]) == (as_typed, order, ["--read", words])
    assert cli("verify", "m.txt", *best["flags"], "--json").json["order"] == order
    assert cli("error", "m.txt", *best["flags"], "--json").json["order"] == order


def test_b_first_is_not_the_exchange_of_the_lists_under_a_relation():
    method = fastmi.load("blanes-moan-srkn11b")
    text = "\n".join(f"{float(x)!r} {float(y)!r}" for x, y in zip(method.b, [*method.a[1:], 0], strict=True))
    assert_same(fastmi.parse(text), exchanged(method))
    assert [(x.order, x.words) for x in fastmi.readings(text, rkn=True)] == [(6, ("exchanged",))]


def test_several_readings_are_an_error_that_lists_their_flags(cli, tmp_path):
    (tmp_path / "m.txt").write_text("x = [0.1, 0.4, 0.4, 0.1]")
    outcome = cli("verify", "m.txt", "--json")
    assert outcome.status == 2
    assert {"strang-weights", "adjoint-weights"} <= {reading["flags"][1] for reading in outcome.json["readings"]}
    assert "--read adjoint-weights" in outcome.err


@pytest.mark.parametrize(
    ("text", "order"),
    [
        (
            "a[0] = 0.25; a[1] = 0.5 - a[0]; a[2] = a[1]; a[3] = a[0];\n"
            "b[0] = 0.1; b[1] = 0.4; b[2] = b[1]; b[3] = b[0];",
            1,
        ),
        ("w = 1/(2 - 2**(-1/3))\nweights = [w, 1 - 2*w, w]", 2),
        ("double a[] = {1/2, 1/2}, b[] = {1, 0};", 0),
    ],
)
def test_a_real_bug_stays_a_bug(text, order):
    assert fastmi.verify(fastmi.parse(text)).order == order


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = [0.5, 0.5]\nb = [1, 0]\na = [1]\nb = [1]\n", "line 3: a is defined twice"),
        ("xi = 0.178\nlam = -0.21\n", r"understood \['xi', 'lam'\].*write the method as"),
        ("a = [open('made', 'w'), 1]\nb = [1, 0]", "line 1: .*never run"),
        ("a1 = 0.5\na3 = 0.5\nb1 = 1\n", "but not 2"),
        ("a = [0.5, 0.25, 0.25]\nb = [1]\n", "differ by one"),
        ("a = [0.5,\n0.5\nb = [1]\n", "line 1: .*never closed"),
        ("a = [1]\n" + "a = a + a\n" * 99 + "b = [1]", "limit"),
        ("a = [9**9**9**9]\nb = [1]", "too large"),
        ("a = " + "(" * 999 + "1" + ")" * 999, "depth"),
    ],
    ids=lambda x: x[:14],
)
def test_what_cannot_be_read_names_the_line_and_the_cause(cli, tmp_path, text, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        fastmi.parse(text)
    assert not list(tmp_path.iterdir())


def test_standard_input_takes_the_same_flags():
    outcome = samples.run("verify", "-", "--read", "rows", "--expect-order", 2, input="1/2 1/2\n1 0\n")
    assert outcome.returncode == 0
    assert "rows for A and B" in outcome.stdout


def test_lists_may_differ_in_length_by_one():
    assert fastmi.Method([0.5, 0.5], [1]) == fastmi.load("strang")
    assert fastmi.Method([1], [0.5, 0.5]) == fastmi.Method([0, 1], [0.5, 0.5])


def test_a_column_of_shifts_is_converted_once():
    text = "a b shift\n0 1/6 0\n1/2 2/3 1/24\n1/2 1/6 0\n"
    assert fastmi.parse(text) == fastmi.parse(text, read="shift") == fastmi.load("chin-4a")


@pytest.mark.parametrize(("column", "read"), [("shift", ""), ("c", "shift")])
def test_shifts_never_get_an_order_that_only_force_gradients_have(column, read):
    method = fastmi.load("omelyan-gradient-6")
    stages = zip(method.a, method.b, method.commutators, strict=True)
    rows = [(a, b, 2 * c.get("[B,[A,B]]", 0) / b if b else 0) for a, b, c in stages]
    text = f"a b {column}\n" + "".join(" ".join(f"{float(x):.16f}" for x in row) + "\n" for row in rows)
    assert fastmi.verify(method, rkn=True).order == 6
    with pytest.raises(fastmi.InputError, match="order 4 at most"):
        fastmi.parse(text, read=read)
