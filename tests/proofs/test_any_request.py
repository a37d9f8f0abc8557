"""Whatever is asked of refine and certify ends in a result or a clear error."""

import random

import pytest
import reference

import fastmi
from fastmi import certify, load, refine
from fastmi.catalog.entries import documents
from fastmi.method.method import is_complex

REQUESTS = 4  # for each method
ORDERS = ["1", "2", "3", "4", "5", "4,2", "6,4", "0", "2,4"]
FLAGS = [[], [], ["--rkn"], ["--processed"], ["--processed", "--rkn"], ["--vanish", "[A,B]"], ["--json"]]
OWN_FLAGS = {
    "certify": [[], [], ["--radius", 1], ["--radius", 1e-30], ["--radius", 0]],
    "refine": [[], [], ["--digits", 6], ["--digits", 210], ["--digits", 2]],
}
COMPLEX = ["castella-4-complex", "complex-3"]


def ask(cli, name, seed):
    rng = random.Random(f"{name} {seed}")
    command = rng.choice(list(OWN_FLAGS))
    request = [command, name, "--order", rng.choice(ORDERS), *rng.choice(FLAGS), *rng.choice(OWN_FLAGS[command])]
    outcome = cli(*request)
    assert outcome.status in (0, 1, 2), request
    assert outcome.out or (outcome.status and outcome.err.startswith("fastmi: ")), request


@pytest.mark.parametrize(
    "name", [*COMPLEX, "lie-trotter", "strang-abc", "chin-4a", "forest-ruth-4", "rebound-pmlf4", "forward-kernel-6-3"]
)
def test_each_kind_of_method_gets_an_answer(cli, name):
    for seed in range(3 * REQUESTS):
        ask(cli, name, seed)


@pytest.mark.slow
@pytest.mark.parametrize("name", documents())
def test_every_entry_gets_an_answer(cli, name):
    for seed in range(REQUESTS):
        ask(cli, name, seed)


@pytest.mark.parametrize("name", COMPLEX)
@pytest.mark.parametrize("order", [1, 2])
def test_a_complex_method_may_need_a_real_correction(name, order):
    method = load(name)
    assert certify(method, order)
    result = refine(method, order)
    assert is_complex(result)
    assert reference.largest_defect(result, order) < 1e-15


def test_imaginary_parts_that_cancel_leave_a_real_problem():
    """The mirror images are conjugate, so their mean is a complex number with no imaginary part."""
    method = fastmi.Method(["0.3333333+0.0000001j", "0.3333333", "0.3333333-0.0000001j"], [0.5, 0.5, 0])
    assert certify(method, 2)
    assert "too high" in certify(method, 4).reason
