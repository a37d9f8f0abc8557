"""Product formulas. The orders follow from the theory of compositions, and the plain reference judges the result."""

import pytest
import reference

import fastmi
from fastmi.method.sequence import merged

S2 = "S_2(h) = e^{hA/2} e^{hB} e^{hA/2}\n"
CHI = "\\chi_h = e^{hA} e^{hB}\n"
JUMP = S2 + "S_4(h) = S_2(g h) S_2((1-2g)h) S_2(g h)\n"
BARE = "S_4(h) = S_2(g h) S_2((1-2g)h) S_2(g h)\n"  # with no definition of S_2
STRANG = "e^{hA/2} e^{hB} e^{hA/2}"
G = "g = 1/(2-2^{1/3})"
LISTS = "c = [7/24, 3/4, -1/24]\nd = [2/3, -2/3, 1]"
FORMULAS = [
    (2, "U(t) = exp(-i H_1 t/2) exp(-i H_2 t) exp(-i H_1 t/2)"),
    (2, r"We use $e^{(A+B)t} \approx \left(e^{At/2n} e^{Bt/n} e^{At/2n}\right)^n + O(t^3)$ throughout."),
    (2, r"\Psi_h = \varphi^{[A]}_{h/2} \circ \varphi^{[B]}_{h} \circ \varphi^{[A]}_{h/2}"),
    (2, r"e^{-i\hat{T}\Delta t/2\hbar} e^{-i\hat{V}\Delta t/\hbar} e^{-i\hat{T}\Delta t/2\hbar}"),
    (2, "e^(A/2) e^(B/2) e^C e^(B/2) e^(A/2)"),
    (1, r"e^{hA/3} e^{hB} e^{2hA/3}"),
    (3, r"$\prod_{i=1}^{3} e^{a_i h A} e^{b_i h B}$ where $a_1=7/24, a_2=3/4, a_3=-1/24, b_1=2/3, b_2=-b_1, b_3=1$."),
    (4, "S2(t) = exp(A t/2) exp(B t) exp(A t/2)\nS4(t) = S2(p t)^2 S2((1-4p) t) S2(p t)^2, with p = 1/(4 - 4^(1/3))"),
    (2, "S2(t) = exp(A t/2) exp(B t) exp(A t/2)\nS4(t) = S2(p t)^2 S2((1-4p) t) S2(p t)^2, with p = 1/(4 - 4^(1/5))"),
    (4, r"S_4(h) = S_2(x_1 h) S_2(x_0 h) \\ \times S_2(x_1 h), \quad x_0 = 1 - 2x_1, \quad x_1 = \frac{1}{2-2^{1/3}}"),
]
RUTH = "R(h) = e^{7hA/24} e^{2hB/3} e^{3hA/4} e^{-2hB/3} e^{-hA/24} e^{hB}\n"


@pytest.mark.parametrize(
    ("order", "text"),
    [
        (2, CHI + r"\psi_h = \chi_{h/2} \circ \chi^*_{h/2}"),
        (2, "U(t) = " + "e^{tA/90} e^{tB/45} e^{tA/90} " * 45),
        (2, f"u_{{n+1}} = {STRANG} u_n"),
        (2, "U = e^{-i t V/2} e^{-i t p^2/2m} e^{-i t V/2}"),
        (2, "U = e^{-i t V/2} e^{-i t T} e^{-i t V/2}, T = p^2/2m, V = x^2/2 + x^4/4, t = 0.01"),
        (2, "U = e^{-i J X t/2} e^{-i Z t} e^{-i J X t/2}, J = 0.3"),
        (2, r"\Psi(t+h) = e^{tA/2} e^{tB} e^{tA/2} \psi(t)"),
        (1, CHI + r"\psi_h = \chi_{h/3} \circ \chi^{*}_{2h/3}"),
        (2, CHI + r"\psi_h = \chi_{h/2} \circ \chi_{-h/2}^{-1}"),
        (2, CHI + r"\chi^*_h = e^{hB} e^{hA}, \psi_h = \chi_{h/2}^* \circ \chi_{h/2}"),
        (4, RUTH + "Q(h) = R(h/2) R^*(h/2)"),  # a symmetric method has an even order
        (2, "P(h) = e^{hA/2}, S(h) = P(h)^{-1} e^{hA} e^{hB} P(h)"),
        (2, r"\prod_{i=1}^{2} (e^{a_i h A} e^{b_i h B}) e^{a_3 h A}, a_1 = a_3 = 1/6, a_2 = 2/3, b_1 = b_2 = 1/2"),
        (2, r"\prod_{i=1}^{3} e^{-i H_i t/2} \prod_{i=3}^{1} e^{-i H_i t/2}"),
        (2, r"\Pi_{j=0}^{1} e^{i t O_j/2} \cdot \Pi_{j=1}^{0} e^{i t O_j/2}"),
        (2, r"\varphi_{h/2}^1 \circ \varphi_{h}^2 \circ \varphi_{h/2}^1"),
        (2, r"e^{-hA/2} e^{-hB} e^{-hA/2} = e^{-h(A+B)} + O(h^3)"),
        (2, r"{\rm e}^{hA/2}~{\rm e}^{hB}~{\rm e}^{hA/2}"),
        (2, "U &= e^{hA/4} e^{hB/2} e^{hA/2} \\\\\n &\\qquad e^{hB/2} e^{hA/4}"),
        (2, S2 + "T(h) = S_2(h/20)^{10} S_2(h/2)"),
        (2, "S(h) = e^{a h A} e^{hB} e^{(1-a) h A}, a = 1/2. Recall that a = 0.5."),
        (1, "U(h) = (e^{hA/20} e^{hB/20})^{10} e^{hA/2} e^{hB/2}"),
        (2, "U(h) = (e^{hA/20} e^{hB/20})^{10} (e^{hB/20} e^{hA/20})^{10}"),
        (2, "U(t) = U_A(t/2) U_B(t) U_A(t/2)"),
        (2, r"\Psi(t) = (e^{tA/2n} e^{tB/n} e^{tA/2n})^n \Psi(0)"),
        (1, "U = (e^{hA/2n} e^{hB/2n})^n e^{hB/2} e^{hA/2}, n = 3"),
        (2, "e^{t(A-B)} = e^{tA/2} e^{-tB} e^{tA/2}"),
        (2, "e^{-iHt} = e^{xA/2} e^{xB} e^{xA/2}, H = A + B, x = -i t"),
        (3, "\\prod_{i=1}^{3} e^{c_i h A} e^{d_i h B}\n" + LISTS),
        (2, r"\prod_{j=1}^{s} (e^{a_j hA} e^{hB/2}) e^{a_3 hA}, s = 2, (a_1, a_2, a_3) = (1/6, 2/3, 1/6)"),
        (2, r"\prod_{j=0}^{N-1} (e^{hA/4} e^{hB/2} e^{hA/4}), N = 2"),
        (1, r"e^{A+B} = \lim_{n \to \infty} (e^{A/n} e^{B/n})^n"),
        (2, "U = e^{-iAt/2} e^{-iBt} e^{-iAt/2}, where B = V(x, t)"),
        (2, r"\psi(x, t+h) = e^{-ihV(x,t)/2} e^{-ihT} e^{-ihV(x,t)/2} \psi(x, t)"),
        (2, rf"|\psi(t+h)\rangle = {STRANG} |\psi(t)\rangle"),
        (2, f"u -> {STRANG} u"),
        (2, r"U(\tau) = K(\tau/2) D(\tau) K(\tau/2)"),
        (2, "exp(A*t/2).exp(B*t).exp(A*t/2)"),
        (2, f"* Strang: {STRANG}"),
        (2, "e^{-iV\u0302t/2} e^{-iT\u0302t} e^{-iV\u0302t/2}"),
        (2, f"**Strang**: {STRANG}"),
        (2, f"U = {STRANG}\nA second order method results."),
        (2, f"U = {STRANG} + {{\\cal O}}(h^3)"),
        (2, f"U = {STRANG} = e^{{h(A+B) + h^3 E}}"),
        (2, f"U = e^{{i \\phi}} {STRANG}"),
        (2, f"\\Psi(t+h) = {STRANG} \\Psi(t)"),
        (2, STRANG + r", A = \sum_{j=1}^{1000} X_j"),
        (2, S2 + "S_2(h) = e^{h(A+B) + h^3 E}"),
        (2, f"u(h) = {STRANG} u(0)"),
        (2, "U = e^{-i t Z/2} e^{-i t h X} e^{-i t Z/2}"),  # h is a field here
        (2, "U = exp(-i*kinetic*dt/2) exp(-i*potential*dt) exp(-i*kinetic*dt/2)"),
        (2, "U = e^{a h A} e^{b h B} e^{(1-a) h A} e^{(1-b) h B}\na = 1/4   b = 2/3"),
        (2, "U = e^{a h A} e^{b h B} e^{(1-a) h A} e^{(1-b) h B}\na &= 1/4 & b &= 2/3"),
        (2, r"e^{a h A} e^{hB} e^{c_1 h A}, the error is least at a = 1 - \sum_{j=1}^{1} c_j, c_1 = +1/2"),
    ],
)
def test_an_exact_formula_has_its_order(order, text):
    assert reference.order_of(fastmi.parse(text), order + 1) == order


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("forest-ruth-4", JUMP + G + r" \approx 1.3512"),
        ("forest-ruth-4", JUMP + G + r". Numerically, g \approx 1.3512."),
        ("forest-ruth-4", r"\Phi_h = e^{hA/2} e^{hB} e^{hA/2}, T_h = \Phi_{gh} \Phi^*_{(1-2g)h} \Phi_{gh}, " + G),
        (
            "forest-ruth-4",
            "S_h = e^{hA/2} e^{hB} e^{hA/2}, T_h = S_{\u03b3h} S_{(1-2\u03b3)h} S_{\u03b3h}, \u03b3 = 1/(2 - \u221b2)",
        ),
        ("forest-ruth-4", "leap(h) = e^{hA/2} e^{hB} e^{hA/2}\njump(h) = leap(g h) leap((1-2g) h) leap(g h), " + G),
        ("forest-ruth-4", S2[:-1] + "    (3)\n" + BARE[:-1] + " (4)\n" + G + " (5)"),
        ("forest-ruth-4", BARE + G + "\n\n+1, same problem"),
        ("forest-ruth-4", BARE[:-1] + " = e^{hH} + O(h^5)\n" + G),
        ("forest-ruth-4", BARE + "g = 1.3512071919596578 (see page 3)"),
        ("forest-ruth-4", BARE + "\u5176\u4e2d " + G),
        ("forest-ruth-4", "S4(h) = S2(g h) S2(k h) S2(g h)\nk = 1 - 2g   " + G),
        ("forest-ruth-4", f"I tried\n```\n{JUMP}{G}\n```\nwhere h = 0.1."),
        ("forest-ruth-4", BARE + G + "\n3 stages are needed."),
        ("forest-ruth-4", BARE + G + "\nI get only order 2."),
        ("forest-ruth-4", BARE + G + "\n\n2. Results"),
        ("forest-ruth-4", BARE + "- " + G + "  # Yoshida's"),
        ("forest-ruth-4", BARE + "g = 1./(2.-2.^(1./3.))"),
        ("forest-ruth-4", BARE + "g = 1.351207191959658d0"),
        ("forest-ruth-4", BARE + r"$g$ = 13.51207191959658 $\times 10^{-1}$"),
        ("forest-ruth-4", BARE + r"g = 1.35 \approx \nicefrac{1}{2-2^{1/3}}"),
        ("forest-ruth-4", BARE + "g = 1/(2 - root)\nroot = 2^(1/3)"),
        ("forest-ruth-4", (JUMP + G).replace("S", r"\mathscr{S}")),
        ("forest-ruth-4", "S4(dt) = S2(t1) S2(t0) S2(t1), t1 = dt/(2 - 2^(1/3)), t0 = dt - 2*t1"),
        ("forest-ruth-4", r"S_4(h) = S_2(r h) S_2(\delta h) S_2(r h), r = 1/(2-m), m = 2^{1/3}, \delta = 1-2r"),
        ("forest-ruth-4", (BARE + G).replace("_2", "\u2082").replace("_4", "\u2084")),
        ("forest-ruth-4", "w1 = 1.3512071919596576\nw0 = 1 - 2(w1)\nweights = [w1, w0, w1]"),
        ("suzuki-4", S2 + "S_4(h) = S_2^2(p h) S_2((1-4p)h) S_2^2(p h), p = (4-4^{1/3})^{-1}"),
        ("suzuki-4", "S4(t) = S2(p t)^2 S2(q t) S2(p t)^2\np = 0.4144907717943757\nq = -0.6579630871775028"),
    ],
)
def test_a_composition_is_the_published_method(name, text):
    ours, theirs = (merged(each) for each in (fastmi.parse(text), fastmi.load(name)))
    assert list(map(float, ours.a + ours.b)) == pytest.approx(list(map(float, theirs.a + theirs.b)), abs=1e-14)


@pytest.mark.parametrize(
    "rule",
    [
        "S_{2n+2}(h) = S_{2n}(x h) S_{2n}(y h) S_{2n}(x h), y = 1 - 2x, x = 1/(2-2^{1/(2n+1)})",
        "S^{[2k+2]}_h = S^{[2k]}_{x_k h} S^{[2k]}_{(1-2x_k) h} S^{[2k]}_{x_k h}, x_k = 1/(2-2^{1/(2k+1)})",
    ],
)
def test_yoshidas_rule_gains_two_orders_each_time(rule):
    assert {each.pick: each.order for each in fastmi.readings(S2 + rule)} == {"S_2": 2, "S_4": 4, "S_6": 6}


@pytest.mark.parametrize(
    ("order", "text"),
    [
        (3, r"w_1 = \frac{1}{2} + i\frac{\sqrt{3}}{6}, w_2 = \frac{1}{2} - i\frac{\sqrt{3}}{6}"),
        (3, r"U = S_2(g h) S_2((1-g) h), g = 1/2 + \sqrt{3}/6 \imath"),
        (3, r"U = S_2(g h) S_2(\bar{g} h), g = \frac12 + i\frac{\sqrt3}{6}"),
        (3, "U = S_2(g h) S_2((1-g) h), g = 0.5 + 0.28867513459481287j"),
        (4, BARE + r"g = 1/(2-2^{1/3} e^{2\pi i/3})"),
    ],
)
def test_complex_weights_have_their_order(order, text):
    method = fastmi.parse(text)
    assert reference.largest_defect(method, order) < 1e-14 < 1e-4 < reference.largest_defect(method, order + 1)


def test_the_adjoint_of_a_map_has_its_factors_in_reverse():
    method = fastmi.parse(CHI + r"\psi_h = \chi_{h/3} \circ \chi^*_{2h/3}")
    assert [(name, str(x)) for name, x in method.steps] == [("A", "2/3"), ("B", "1"), ("A", "1/3")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("S(h) = e^{a h A} e^{hB} e^{(1-a) h A}, a = 1/2,\na = 1/3", "line 2: a is defined twice, here and on line 1"),
        ("U = exp(a h A) exp(b h B) exp(a h A)\na = 1/2\nb = 1\na = 1/3", "line 4: a is defined twice.*line 2"),
        ("e^{a h A} e^{hB} e^{(1-a) h A}, a = 0.25, a = 0.26", "line 1: a is defined twice"),
        ("e^{C h A} e^{hB} e^{C h A}, C = 1/2, C = 1/3", "line 1: C is defined twice"),
        (JUMP + "g = 1/(2-r_3), r_3 = 2^{1/3}\nr_3 = 2^{1/5}", "line 4: r_3 is defined twice.*line 3"),
        (JUMP, "line 2: 'g' has no value"),
        (r"e^{a_{s+1} hA} \prod_{j=1}^{s} e^{hB} e^{hA/2}, s = 1, a_2 = 1/2", "line 1: 'a_s1' has no value"),
        (JUMP.replace("S_2(h) =", "S_2 =") + G, "line 2: S_2 has an argument here"),
        (r"s_h = e^{hA} e^{hB}, y_h = s_{h/3} \circ s_{2h/3}", "line 1: .*is not known"),
        (r"\psi_h = \chi_{h/2} \circ \chi^*_{h/2}", "line 1: the adjoint of chi needs its definition"),
        (CHI + r"S(t) = \chi(t/2) \chi(-t/2)^\dagger", "line 2: a dagger"),
        (r"\prod_{j=1}^{2} e^{H_j t/2} e^{H_3 t} \prod_{j=2}^{1} e^{H_j t/2}", "line 1: .*where a product ends"),
        (r"\Pi_{j=0}^{N} e^{t O_j/2} \Pi_{j=N}^{0} e^{t O_j/2}", "line 1: a product runs to 'N'"),
        ("e^{hB/6} e^{hA/2} e^{2hB/3 + h^3 [B,[A,B]]/72} e^{hA/2} e^{hB/6}", "line 1: a commutator"),
        (BARE, "line 1: 'g' has no value"),
        (BARE + "g = 1/(2 - 2^{1/k})", "line 1: 'k' has no value"),
        (BARE + G + " [12]", "line 2: '12' follows with no sign"),
        (BARE + "g = 1.3512 0719 1959 6576", "line 2: '0719' follows with no sign"),
        (BARE + "g = 1,3512071919596576", "line 2: .*decimal comma"),
        (BARE + "g = 1/2(1 - 2^{-2/3})", "line 2: .*where a divisor ends"),
        (BARE + r"g = 1 \over 2 - 2^{1/3}", "line 2: .*over' is not understood"),
        (r"U = S_2(g h) S_2((1-g) h), g = 1/2 \pm i \sqrt{3}/6", "line 1: .*is not understood"),
        (
            r"\varphi_{g_1 h} \circ \varphi_{g_2 h} \circ \varphi_{g_2 h}, g_1 = 1.351207191960, g_2 = -1.702414383919",
            "line 1: the step composes varphi",
        ),
        (r"U = \frac{4}{3} S_2(h/2)^2 - \frac{1}{3} S_2(h)", "line 1: it is a linear combination"),
        ("(e^{hA/2})^{1/2} e^{hB} (e^{hA/2})^{1/2}", "line 1: flows are raised to '0.5'"),
        ("(e^{hA/2})^p e^{hB} (e^{hA/2})^p, p = 1/2", "line 1: flows are raised to '0.5'"),
        ("e^{hA/2} e^{hB/2} (e^{hA/2} e^{hB/2})^T", "line 1: flows are raised to 'T'"),
        (f"U = e^{{-h^3 C/48}} {STRANG} e^{{-h^3 C/48}}", "line 1: .*not proportional to the step size"),
        ("e^{x^3 C} e^{xA/2} e^{xB} e^{xA/2}", "line 1: .*not proportional to the step size"),
        ("e^{hA/2} (e^{hB/n} e^{hC/n})^n e^{hA/2}", "line 1: only some of the flows are raised"),
        ("U = e^{hA/2} (e^{hB} e^{hA})^{n-1} e^{hB} e^{hA/2}", "line 1: only some of the flows are raised"),
        ("(e^{hA/2} (e^{hB/n} e^{hC/n})^n e^{hA/2})^n", "line 1: only some of the flows are raised"),
        (f"U(h) = ({STRANG})^{{100}}", "line 1: the times of B do not sum to 1, but to 100"),
        (BARE.replace("1-2g", "1-3g") + G, "line 1: the times of B do not sum to 1.*--read whole"),
        (BARE + G + r" \approx 1.3532", "line 2: g is defined twice"),
        ("exp(-iAt/2) exp(+iBt) exp(-iAt/2) = exp(-i(A+B)t)", "line 1: the times of B do not sum to 1, but to -1"),
        ("H = T + V\ne^{-iHt} = e^{-iVt/2} e^{-Tt} e^{-iVt/2}", "line 2: the times of T do not sum to 1, but to 0-1j"),
        (f"e^{{h(A+B)}} = e^{{hA}} e^{{hB}}\n{STRANG} = e^{{h(A+B)}} + O(h^3)", "several methods"),
        ("\\prod_{i=0}^{2} e^{c_i h A} e^{d_i h B}\n" + LISTS, "line 1: 'd_0' has no value"),
        ("\\prod_i e^{c_i h A} e^{d_i h B}\n" + LISTS, "line 1: a product has no bounds"),
        ("Each stage is exp(c h A) exp(d h B).\n" + LISTS, "line 2: a formula uses this list with no index"),
        ("Lie has e^{hA} e^{hB}, and I have\n" + LISTS, "(?s)several methods.*line 2: no formula uses this list"),
        (f"U = {STRANG} e^{{A/2}}", "line 1: .*not proportional to the step size"),
        (f"U = {STRANG}, B = V + h^2 [V,[A,V]]/24", "line 1: .*not proportional to the step size"),
        (f"U = {STRANG} (1 + h^2 C)", "line 1: the factor .* is no exponential"),
        ("U = e^{hA/2} P e^{hB} e^{hA/2}", "line 1: the factor 'P' is no exponential"),
        ("U = P e^{hA} e^{hB} P^{-1}", "line 1: the factor .* is no exponential"),
        (f"U = {STRANG} / e^{{hC}}", "line 1: a flow stands where a number belongs"),
        (f"K = {STRANG}\nC = e^{{h^3 D}}\nU = C K C", "line 3: .*not proportional to the step size"),
        ("S(h) = e^{hA/2} e^{hB} e^{hA/2} + O(h^3) + e^{hA} e^{hB}", "line 1: .*linear combination"),
        (f"We compose {STRANG} with w1 = 1/3, w2 = 1/3, w3 = w1", "(?s)several methods.*no formula uses this list"),
        (f"{STRANG} + O(h^3) + h B", "line 1: .*linear combination"),
        ("e^{a h A} e^{hB} e^{(1-a) h A}", "line 1: 'a' has no value"),
        ("e^{f h A} e^{hB} e^{g h A}", "line 1: .*no distinct operators"),
        ("e^{hA/2} e^{h(A+B)} e^{hA/2}", "line 1: .*no distinct operators"),
        (f"U = 0.9 {STRANG}", "line 1: the factor '0.9'"),
        ("e^{hA} e^{hB} e^{hA}", "line 1: the times of A do not sum to 1"),
        ("e^{hC/2} S_2(h) e^{hC/2}", "line 1: the step composes S_2"),
        (f"u = {STRANG} u\nu = 0.9 u", "line 1: u is changed step by step"),
        ("e^{hA} e^{hB}, e^{hA/2} e^{hB} e^{hA/2}", "several methods"),
    ],
)
def test_a_refusal_names_the_line_and_the_obstacle(text, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        fastmi.parse(text)


def test_strang_is_read_beside_an_expansion():
    own = f"{STRANG} = e^{{h(A+B) + h^3/12 [B,[B,A]] - h^3/24 [A,[A,B]]}}"
    other = f"By BCH, e^{{hA}} e^{{hB}} = e^{{h(A+B) + h^2/2 [A,B] + O(h^3)}}. We use\nS(h) = {STRANG}"
    assert fastmi.parse(own) == fastmi.parse(other, pick="S") == fastmi.Method([0.5, 0.5], [1, 0])


@pytest.mark.parametrize(("order", "text"), FORMULAS)
def test_a_formula_among_prose_has_its_order(order, text):
    assert fastmi.verify(fastmi.parse(text)).order == order


def test_k_is_the_kick_beside_d_and_the_kinetic_part_beside_v():
    assert fastmi.parse("K(h/2) D(h) K(h/2)") == fastmi.parse("e^{hV/2} e^{hK} e^{hV/2}") == fastmi.parse("KDK")


def test_the_rightmost_factor_acts_first():
    assert fastmi.parse("e^{hA/3} e^{hB} e^{2hA/3}") == fastmi.Method(["2/3", "1/3"], [1, 0])


def test_a_constant_that_holds_the_step_size_is_scaled_with_its_formula():
    text = "S4(h) = S2(x) S2(y) S2(x), x = h/(2 - 2^(1/3)), y = h - 2x\nS6(h) = S4(g h) S4((1-2g) h) S4(g h), "
    assert fastmi.verify(fastmi.parse(text + "g = 1/(2 - 2^(1/5))")).order == 6


@pytest.mark.parametrize("line", ["S_{} = e^A\n", "$x_{} = 1$\n"])
def test_a_huge_text_is_refused_before_it_is_evaluated(line):
    with pytest.raises(fastmi.InputError, match="5,000 formulas"):
        fastmi.parse("".join(map(line.format, range(5001))))


def test_a_mistyped_coefficient_gets_a_verdict():
    text = "e^{a_1 hA} e^{b_1 hB} e^{a_2 hA} e^{b_1 hB} e^{a_1 hA}\na_1 = 0.1931833275\na_2 = 0.6163333450\nb_1 = 0.5"
    assert fastmi.verify(fastmi.parse(text)).order == 0
