import numpy as np
import paulis
import pytest

import fastmi
from fastmi import error_bound, load, steps_for
from fastmi.bounds.counts import algebra_of, with_steps
from fastmi.bounds.proof import Proof

GROUPS = paulis.heisenberg(5)
TEXT, MATRICES = paulis.text(GROUPS), list(map(paulis.matrix, GROUPS))


@pytest.fixture
def steps(cli, tmp_path):
    (tmp_path / "h.txt").write_text(TEXT)
    return lambda *flags: cli("steps", *flags, *([] if "--matrices" in flags else ["--hamiltonian", "h.txt"]))


@pytest.mark.parametrize("name", ["suzuki-4", "blanes-moan-s10"])
def test_the_count_is_the_fewest_that_is_proved_and_under_twice_the_true_one(name):
    method = load(name)
    count = steps_for(method, TEXT, 8, 1e-3)
    assert error_bound(method, TEXT, 8, count) <= 1e-3 < error_bound(method, TEXT, 8, count - 1)
    enough, half = (paulis.true_error(fastmi.lift(method, 3), MATRICES, 8, n) for n in (count, count // 2))
    assert enough <= 1e-3 < half


def test_exponentials_and_rotations_of_strangs_method(steps):
    """ABCBA, with the two A of neighbouring steps joined. The groups have 6, 6 and 5 terms."""
    (run,) = steps("strang", "--steps", 10, "--json").json["methods"]
    assert (run["steps"], run["exponentials"], run["rotations"]) == (10, 41, 11 * 6 + 20 * 6 + 10 * 5)
    shown = steps("strang", "--steps", 10).out.splitlines()[-1].split()
    assert run["bound"] <= float(shown[2]) < 1.01 * run["bound"]


def test_the_steps_on_one_group_join_into_one_exponential(steps, tmp_path):
    (tmp_path / "h.txt").write_text("1 ZZ\n2 IZ\n")
    (run,) = steps("strang", "--steps", 10, "--json").json["methods"]
    assert (run["exponentials"], run["rotations"]) == (1, 2)


def test_a_processor_that_cancels_the_first_exponential_leaves_all_steps_counted():
    """With exp(-A/2) in front, ten steps of Strang's method are B, nine times A and B, and a last A."""
    method = load("strang").replace(processor=fastmi.Method(["-1/2"], [0]))
    assert with_steps(Proof(algebra_of("1 X\n1 Z"), method, 1), 10).exponentials == 20


def test_matrices_serve_as_they_are_or_times_minus_i(steps):
    expected = steps("suzuki-4", "--error", 1e-5, "--json").json["methods"][0]["steps"]
    for factor in (1, -1j):
        np.savez("h.npz", **{name: factor * each for name, each in zip("ABC", MATRICES, strict=True)})
        (run,) = steps("suzuki-4", "--matrices", "h.npz", "--error", 1e-5, "--json").json["methods"]
        assert (run["steps"], run["rotations"]) == (pytest.approx(expected, abs=1), None)


@pytest.mark.parametrize("flag", ["--matrices", "--hamiltonian"])
def test_the_equation_of_matrices_is_printed(cli, flag):
    np.savez("h.npz", A=np.diag([1, -1]), B=np.ones((2, 2)))
    assert cli("steps", "strang", flag, "h.npz", "--steps", 3).out.startswith("u' = -i (A + B) u\n")
    assert cli("steps", "strang", flag, "h.npz", "--steps", 3, "--json").json["equation"] == "u' = -i (A + B) u"


def test_with_no_method_the_cheapest_is_named(steps, tmp_path):
    (tmp_path / "h.txt").write_text("1 ZZI\n1 IZZ\n0.8 XII\n0.8 IXI\n0.8 IIX\n")
    flags = ("--time", 4, "--error", 1e-3, "--json")
    found, named = steps(*flags).json, steps("suzuki-4", "blanes-moan-s6", "malezic-ostmeyer-6-q12", *flags).json
    assert found["methods"][0]["rotations"] <= min(each["rotations"] for each in named["methods"])
    assert found["suzuki"]["steps"] == named["methods"][0]["steps"]
    assert found["saving"] == found["suzuki"]["rotations"] / found["methods"][0]["rotations"] > 1.5


def test_more_groups_than_a_method_can_have(steps, tmp_path):
    rng = np.random.default_rng(0)
    (tmp_path / "h.txt").write_text(
        "".join(f"{rng.normal()} {''.join(rng.choice(list('IXYZ'), 4))}\n" for _ in range(70))
    )
    found = steps("strang", "--time", 0.3, "--error", 1e-2, "--json", "-o", "groups.txt").json
    assert fastmi.hamiltonian("groups.txt").groups == found["groups"]
    assert len(found["groups"]) > 8

    def matrix(group):
        letters = [{int(factor[1:]): factor[0] for factor in string.split()} for string in group]
        return paulis.matrix(
            zip(group.values(), ([each.get(j, "I") for j in range(4)] for each in letters), strict=True)
        )

    matrices, count = list(map(matrix, found["groups"])), found["methods"][0]["steps"]
    halves = [paulis.expm(-0.15j / count * each) for each in matrices]
    run = np.linalg.matrix_power(np.linalg.multi_dot(halves + halves[::-1]), count)
    assert 1e-3 < np.linalg.norm(run - paulis.expm(-0.3j * sum(matrices)), 2) < 1e-2


def test_the_bound_of_separate_blocks_adds_up():
    def blocks(count):
        pairs = [(1000 * j, 1000 * j + 1) for j in range(count)]
        return (
            "group\n"
            + "".join(f"1 [X{i} X{j}]\n" for i, j in pairs)
            + "group\n"
            + "".join(f"1 Z{i}\n" for i, _ in pairs)
        )

    one, many = (error_bound(load("suzuki-4"), blocks(count), 1, 100) for count in (1, 200))
    assert many == pytest.approx(200 * one, rel=0.1)


def test_commuting_terms_need_one_step_and_long_steps_get_the_trivial_bound():
    assert steps_for(load("strang"), "1 ZZ\n2 IZ\n3 II", 100, 1e-9) == 1
    assert error_bound(load("strang"), "1 X\n1 Z", 1e300, 1) == 2


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_unit_of_energy_does_not_matter(scale):
    scaled = error_bound(load("suzuki-4"), f"{scale} X\n{scale} Z", 1 / scale, 10)
    assert scaled == pytest.approx(error_bound(load("suzuki-4"), "1 X\n1 Z", 1, 10), rel=1e-6)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("castella-4-complex --error 1e-3", "complex steps"),
        ("chin-4a --error 1e-3", "commutators needs two operators, but the problem has 3"),
        ("spiteri-wei-clt2-abcd --error 1e-3", "complex|is for 4 operators"),
        ("strang --error 1e-17", "no count of steps proves"),
        ("strang --error 0", "positive"),
        ("strang --error 1e-3 --time nan", "positive"),
        ("strang --steps 0", "number of steps"),
        ("--steps 3", "needs a METHOD"),
        ("strang", "--error --steps"),
        ("strang --matrices m.npz --steps 3", "B is not Hermitian"),
    ],
)
def test_refusals(steps, flags, cause):
    np.savez("m.npz", A=np.eye(2), B=np.triu(np.ones((2, 2))))
    outcome = steps(*flags.split())
    assert outcome.status == 2
    assert any(each in outcome.err for each in cause.split("|"))


def test_a_file_of_matrices_may_have_any_name(steps, tmp_path):
    np.savez("m.npz", A=np.diag([1, -1]), B=np.ones((2, 2)))
    (tmp_path / "m.data").write_bytes((tmp_path / "m.npz").read_bytes())
    usual, other = (steps("strang", "--matrices", name, "--steps", 3, "--json").json for name in ("m.npz", "m.data"))
    assert usual == other


@pytest.mark.parametrize(("name", "cause"), [("chin-4a", "needs two operators"), ("spiteri-wei-clt2-abcd", "is for 4")])
def test_compare_refuses_what_has_no_lift(cli, name, cause):
    np.savez("h.npz", **{letter: -1j * each for letter, each in zip("ABC", MATRICES, strict=True)})
    outcome = cli("compare", name, "--matrices", "h.npz")
    assert outcome.status == 2
    assert all(part in outcome.err for part in (name, cause, "the problem has 3"))


def test_compare_and_design_take_a_hamiltonian(cli, tmp_path):
    (tmp_path / "h.txt").write_text(TEXT)
    np.savez("h.npz", **{name: -1j * each for name, each in zip("ABC", MATRICES, strict=True)})
    by_terms, by_matrices = (
        cli("compare", "pefrl", *problem, "--error", 1e-4, "--json").json["methods"][0]
        for problem in (("--hamiltonian", "h.txt"), ("--matrices", "h.npz"))
    )
    assert by_terms["errors"] == pytest.approx(by_matrices["errors"])
    design = ("design", "--hamiltonian", "h.txt", "--error", 1e-2, "--seconds", 0.1, "--workers", 1, "-o", "out")
    (tmp_path / "h.txt").write_text("1 XX\n1 ZI\n")
    assert cli(*design, "--json").json["error"] <= 1e-2
    (tmp_path / "h.txt").write_text("1 XX\n2 ZI\n")
    assert cli(*design).status == 2  # the folder is of another problem
    (tmp_path / "h.txt").write_text("1 [X0 X30]\n1 [Z0]\n")
    assert "up to 14 qubits" in cli("compare", "--hamiltonian", "h.txt").err
