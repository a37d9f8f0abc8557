"""Write a C program that solves Allen-Cahn's equation with Chin's method. Usage: python reaction_in_c.py

fastmi gives the method's numbers and the formula of its commutator. The rest is what any split-step code has.
"""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import sympy

import fastmi

POINTS, KINETIC, TIME, STEPS, GRADIENT = 64, 0.25, 2.0, 16, "[B,[A,B]]"
PROGRAM = """
#include <math.h>
#include <stdio.h>
enum {{ N = {points}, STAGES = {stages} }};
static const double a[] = {{{a}}}, b[] = {{{b}}}, c[] = {{{c}}};

static double reaction(double u) {{ return {reaction}; }}
static double commutator(double u, double u_x) {{ return {commutator}; }}

static void diffuse(double *u, double t) {{ /* put your FFT here */
    double v[N] = {{0}};
    for (int k = -N / 2; k < N / 2; k++)
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++)
                v[i] += exp(-{kinetic} * t * k * k) * cos(2 * M_PI * k * (i - j) / N) * u[j] / N;
    for (int i = 0; i < N; i++) u[i] = v[i];
}}

static void react(double *u, double t) {{ /* one Runge-Kutta step of the method's order */
    for (int i = 0; i < N; i++) {{
        double p = reaction(u[i]), q = reaction(u[i] + t * p / 2), r = reaction(u[i] + t * q / 2);
        u[i] += t * (p + 2 * q + 2 * r + reaction(u[i] + t * r)) / 6;
    }}
}}

static void correct(double *u, double factor) {{ /* one Euler step, with differences of 9 points */
    const double weights[] = {{0, 4. / 5, -1. / 5, 4. / 105, -1. / 280}};
    double u_x[N] = {{0}};
    for (int i = 0; i < N; i++)
        for (int j = 1; j <= 4; j++) u_x[i] += weights[j] * (u[(i + j) % N] - u[(i + N - j) % N]) * N / (2 * M_PI);
    for (int i = 0; i < N; i++) u[i] += factor * commutator(u[i], u_x[i]);
}}

int main(void) {{
    double u[N], h = {time} / {steps};
    for (int i = 0; i < N; i++) u[i] = 0.3 + cos(2 * M_PI * i / N) / 2;
    for (int step = 0; step < {steps}; step++)
        for (int k = 0; k < STAGES; k++) {{
            diffuse(u, a[k] * h);
            react(u, b[k] * h / 2);
            correct(u, c[k] * h * h * h);
            react(u, b[k] * h / 2);
        }}
    for (int i = 0; i < N; i++) printf("%.17g\\n", u[i]);
}}
"""


def reaction(u):
    return u - u**3


def listed(numbers):
    return ", ".join(repr(float(x)) for x in numbers)


method = fastmi.load("chin-4a")
A, B = fastmi.fourier_operators(None, 2 * np.pi, kinetic=KINETIC, reaction=reaction, shape=POINTS)
source = PROGRAM.format(
    points=POINTS,
    kinetic=KINETIC,
    time=TIME,
    steps=STEPS,
    stages=method.stages,
    a=listed(method.a),
    b=listed(method.b),
    c=listed(terms.get(GRADIENT, 0) for terms in method.commutators),
    reaction=sympy.ccode(reaction(sympy.Symbol("u"))),
    commutator=sympy.ccode(B.formula(GRADIENT)),
)
with TemporaryDirectory() as folder:
    Path(folder, "run.c").write_text(source)
    subprocess.run(["cc", "-O2", "run.c", "-o", "run", "-lm"], cwd=folder, check=True)
    u = np.array(subprocess.check_output([Path(folder, "run")], text=True).split(), float)

exact = fastmi.solve([A, B], 0.3 + np.cos(A.points[0]) / 2, TIME, rtol=1e-11, atol=1e-13).state
print(f"the C program has the error {abs(u - exact).max():.0e}")
