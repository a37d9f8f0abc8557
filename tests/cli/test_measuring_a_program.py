"""`fastmi convergence --run` measures a program in any language."""

import math
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from fastmi import InputError
from fastmi.simulation.printed import printed_state

pytestmark = pytest.mark.skipif(os.name != "posix", reason="runs sh and awk")

MANUAL = Path(__file__).parents[2] / "docs" / "checking.md"
EXACT = f"{math.cos(1)} {-math.sin(1)}"


def awk(format="%.17g %.17g", time=1):
    loop = "for (k = 0; k < n; k++) { v -= h / 2 * x; x += h * v; v -= h / 2 * x }"
    return f"""awk 'BEGIN {{ n = {{steps}}; h = {time} / n; x = 1; {loop}; printf "{format}", x, v }}'"""


@pytest.fixture
def measured(cli):
    def run(command, exact=EXACT):
        Path("exact.txt").write_text(exact)
        (result,) = cli("convergence", "--run", command, "--exact", "exact.txt", "--json").json["methods"]
        return result

    return run


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize(("kind", "format"), [("double", "%.17g"), ("float", "%.17g"), ("float", "%.9g")])
def test_the_c_program_of_the_manual_has_order_2(measured, kind, format):
    source = MANUAL.read_text(encoding="utf-8").split("```c\n")[1].split("```")[0]
    Path("verlet.c").write_text(source.replace("double", kind).replace("%.17g", format))
    subprocess.run(["cc", "verlet.c", "-o", "verlet"], check=True)
    result = measured("./verlet {steps}")
    assert result["slope"] == pytest.approx(2, abs=0.01)
    assert result["errors"][0] == pytest.approx(math.dist((0.5, -0.75), (math.cos(1), -math.sin(1))))


def test_a_program_for_half_the_time_has_order_0(measured):
    assert measured(awk(time=0.5))["slope"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("format", ["%g %g", "x = %.9f, v = %.9f", "(%.5e,%.5e)"])
def test_few_printed_digits_serve_while_the_errors_stand_clear_of_them(measured, format):
    assert measured(awk(format))["slope"] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    ("format", "exact"), [("%.2f %.2f", "0.540302305868 -0.841470984808"), ("%g %g", "0.54 -0.84")]
)
def test_too_few_digits_give_no_slope(measured, format, exact):
    result = measured(awk(format), exact)
    assert (result["slope"], "more digits" in result["remark"]) == (None, True)


def test_without_a_reference_no_order_is_given(cli):
    (result,) = cli("convergence", "--run", awk(time=0.5), "--json").json["methods"]
    assert (result["slope"], set(result["errors"])) == (None, {None})
    assert result["settling"] == pytest.approx(2, abs=0.01)
    out = cli("convergence", "--run", awk(), "--steps", "8,16,32,64").out
    assert "2.0" in out.partition("settling")[2]
    assert ("settling" in out, "slope" in out, "That is no order" in out) == (True, False, True)


def test_two_changes_give_their_slope_in_the_remark_alone(cli):
    (result,) = cli("convergence", "--run", awk(), "--steps", "10,20,40", "--json").json["methods"]
    assert result["settling"] is None
    assert result["remark"].endswith("give one more number of steps")


def test_a_program_that_prints_nan_blows_up(measured):
    assert "blows up" in measured("sh -c 'echo -nan NaN' {steps}")["remark"]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("step 10 of 10\n  0.25D+01 -1.5d-1\ntook 0.3 s\n", [2.5, -0.15]),
        ("# 2 numbers\r\nx;v\r\n1.5;\u22122.5\r\n\r\n", [1.5, -2.5]),
        ("[1. +2.j 0.5-0.25j]", [1, 2, 0.5, -0.25]),
        ("1.5 - 2.0im\n(3.0,4.0)\n2j", [1.5, -2, 3, 4, 0, 2]),
        ("x1=0.5 x2=-1e-3", [0.5, -0.001]),
        ("(np.float64(0.5), np.float64(2.0))", [0.5, 2]),
        ("0.50000-0.25000", [0.5, -0.25]),
        ("0.5 -0.25 in all", [0.5, -0.25]),
        ("x is 0.5, and v is -0.25.", [0.5, -0.25]),
        ("\x1b[1;32m0.5 -0.25\x1b[0m", [0.5, -0.25]),
    ],
)
def test_numbers_are_read_as_programs_print_them(text, numbers):
    assert printed_state(text).state.tolist() == numbers


@pytest.mark.parametrize("text", ["0,54;-0,84", "0.54 0.84-", "0.54 (0.84)", "1/3"])
def test_an_ambiguous_number_is_not_guessed_at(text):
    with pytest.raises(InputError, match=r"0,54 may be one number or two|is unclear"):
        printed_state(text)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--run", "sh -c 'echo no input >&2; exit 3' {steps}"], "ended with status 3: 'no input'"),
        (["--run", "sh -c 'echo done' {steps}"], "prints 'done\\n': it has no numbers"),
        (["--run", "seq {steps}"], "seq 2: it prints 2 numbers, but its first run has 1"),
        (["--run", "echo n = {steps}, x = 0.5"], "prints its number of steps"),
        (["--run", awk(), "--steps", "1000,1100,1200,1300,1400,1500"], "one ratio"),
        (["--run", "yes {steps}"], "prints more than 64 MiB"),
        (["--run", "./missing {steps}"], "cannot be started"),
        (["--run", "echo 1"], "must hold {steps}"),
        (["--run", "echo {steps} > out"], "no shell"),
        (["--run", "echo '{steps}"], "cannot split"),
        (["--run", "echo {steps}", "--exact", "missing.txt"], "missing.txt: cannot read"),
        (["--run", "echo {steps}", "strang"], "takes no METHOD"),
        ([], "give a METHOD, or --run"),
    ],
)
def test_a_command_that_goes_wrong_gets_a_clear_error(cli, arguments, message):
    outcome = cli("convergence", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_a_command_that_hangs_is_ended_with_its_children(cli):
    os.mkfifo("held")
    held = os.open("held", os.O_RDONLY | os.O_NONBLOCK)
    outcome = cli("convergence", "--run", "sh -c '(echo up; sleep 99) > held & wait' {steps}", "--timeout", 0.5)
    assert "did not end in 0.5 seconds" in outcome.err
    assert (os.read(held, 9), os.read(held, 9)) == (b"up\n", b"")  # the pipe ends only once its writer has died
    os.close(held)
