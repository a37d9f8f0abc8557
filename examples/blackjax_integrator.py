"""A fastmi method as a BlackJAX integrator, on an oscillator. Usage: python blackjax_integrator.py [METHOD]"""

import ast
import sys

import jax
import jax.numpy as jnp
from blackjax.mcmc import integrators

import fastmi

jax.config.update("jax_enable_x64", True)
method = fastmi.load(sys.argv[1] if len(sys.argv) > 1 else "omf4")

# `fastmi show METHOD --format blackjax` prints this list, ready to paste.
coefficients = ast.literal_eval(fastmi.export(method, "blackjax").rpartition("=")[2].strip())
integrator = integrators.generate_euclidean_integrator(coefficients)  # blackjax.hmc and nuts take it as `integrator`


def log_density(q):
    return -jnp.sum(q**2) / 2


def kinetic_energy(p, position=None):
    return jnp.sum(p**2) / 2


def error(steps, time=2.0):
    step = jax.jit(integrator(log_density, kinetic_energy))
    state = integrators.new_integrator_state(log_density, jnp.array([1.0]), jnp.array([0.0]))
    for _ in range(steps):
        state = step(state, time / steps)
    return jnp.hypot(state.position[0] - jnp.cos(time), state.momentum[0] + jnp.sin(time))


print(f"{method.name}: observed order {jnp.log2(error(8) / error(16)):.1f}")
