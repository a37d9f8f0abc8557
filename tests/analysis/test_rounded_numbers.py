from fractions import Fraction

import numpy as np
import pytest
import samples

import fastmi
from fastmi import Method, load, verify
from fastmi.analysis.order import default_verdict
from fastmi.method.method import from_rows, rows

PRINTINGS = [*(f".{n}f" for n in range(6, 17)), *(f".{n}g" for n in range(6, 17)), "float32"]
HARD = ["yoshida-6a", "malezic-ostmeyer-6-q14", "sofroniou-spaletta-10", "forward-8-15", "castella-4-complex"]


def printed(method, style):
    def spell(x):
        if style == "float32":
            return np.complex64(complex(x)) if x.imag else np.float32(x)
        return format(complex(x), style) if x.imag else format(float(x), style)

    return from_rows({key: list(map(spell, row)) for key, row in rows(method).items()})


def judge_printings(names, styles):
    """Check every verdict against the published order, and return the share that is undecided."""
    undecided = []
    for name in names:
        method = load(name)
        for style in styles:
            report = default_verdict(rounded := printed(method, style))
            is_designed = "use" in method.meta  # such a method nearly meets the conditions of the next order
            wiped = sum(map(len, rounded.commutators)) < sum(map(len, method.commutators))
            undecided.append(not (report.decided or is_designed or wiped))  # digits that lose a term tell no order
            order = method.meta["order"]
            assert not report.decided or report.order == order, (name, style)
    return np.mean(undecided)


def test_hard_methods_keep_their_order_when_rounded():
    assert judge_printings(HARD, [".6f", ".6g", ".10f", ".12g", "float32"]) == 0


@pytest.mark.slow
@pytest.mark.parametrize("part", range(6))
def test_the_catalogue_keeps_its_orders_when_rounded(part):
    """Each sixth of the catalogue gets its own printings, so that all of them occur."""
    names = [name for name in fastmi.catalogue()[part::6] if not load(name).processor]
    assert judge_printings(names, PRINTINGS[part::6]) <= 0.02


@pytest.mark.parametrize(("name", "style"), [("forward-8-11", ".6f"), ("forward-8-11", ".8f"), ("forward-8-15", ".8f")])
def test_places_that_round_a_commutator_to_zero_decide_no_lower_order(name, style):
    report = verify(printed(load(name), style))
    assert not report.decided
    assert "may be higher" in " ".join(report.hints)


def test_a_rounded_method_never_passes_for_a_higher_order(cli):
    fastmi.save(printed(load("forward-8-15"), ".6f"), "rounded.json")
    assert cli("verify", "rounded.json", "--expect-order", 12).status == 1


@pytest.mark.parametrize("name", ["unitary-1e-8", "unitary-1e-10", "unitary-1e-11"])
@pytest.mark.parametrize("style", [".6f", ".6g"])
def test_digits_that_fit_two_orders_pass_for_neither(cli, name, style):
    fastmi.save(printed(load(name), style), "rounded.json")  # each has order 4, and nearly order 6
    assert cli("verify", "rounded.json", "--expect-order", 6).status == 1


@pytest.mark.parametrize(("digits", "flags"), [(5, []), (6, ["--processed"])])
def test_fewer_digits_or_a_processor_leave_that_doubt(cli, digits, flags):
    cli("show", "unitary-1e-10", "--digits", digits, "-o", "rounded.json")
    assert cli("verify", "rounded.json", "--expect-order", 6, *flags).status == 1


def test_a_file_that_could_not_record_its_rounding_is_refused(cli):
    outcome = cli("show", "bcr-plf7-6-4", "--digits", 3, "--json")
    assert (outcome.status, "give more --digits" in outcome.err) == (2, True)


@pytest.mark.parametrize("digits", [4, 5])
@pytest.mark.parametrize("name", ["forest-ruth-4", "blanes-moan-s6", "chin-4a"])
def test_the_json_of_a_few_digits_knows_that_it_is_rounded(cli, name, digits):
    assert verify(fastmi.parse(cli("show", name, "--digits", digits, "--json").out)).order == 4


def test_an_undecided_verdict_passes_no_expected_order(cli):
    fastmi.save(Method([0.5, 0.5], [1, 0]), "strang.json")
    outcome = cli("verify", "strang.json", "--vanish", "[A,B]", "--expect-order", 2, "--json")
    assert (outcome.json["decided"], outcome.status) == (False, 1)


def test_short_decimals_are_exact_and_rounding_is_offered(cli, tmp_path):
    (tmp_path / "short.txt").write_text("0.6756 1.3512\n-0.1756 -1.7024\n-0.1756 1.3512\n0.6756 0\n")
    report = cli("verify", "short.txt", "--json").json
    (reading,) = report["readings"]
    assert (report["order"], report["exact"], reading["order"]) == (2, True, 4)
    assert cli("verify", "short.txt", *reading["flags"], "--expect-order", 4).status == 0


def test_ten_thousand_stages_of_forest_ruth_have_order_4():
    method = load("forest-ruth-4")
    report = verify(Method(*(np.tile(np.array(row, float) / 2500, 2500) for row in (method.a, method.b))))
    assert (report.order, report.decided) == (4, True)


def test_order_0_has_no_error_measure_and_decimals_stay_decimals():
    report = verify(Method(["0.5002", "0.5"], [1, 0]))
    assert (report.order, report.lem, report.time) == (0, None, Fraction(5001, 5000))
    assert "sum to 1.0002" in report.hints[0]


def test_a_huge_method_file_is_refused_in_little_memory(tmp_path):
    (tmp_path / "huge.json").write_text('{"a": [' + "1," * 15_000_000 + '1], "b": [' + "1," * 15_000_000 + "1]}")
    code = """
import fastmi, tracemalloc
tracemalloc.start()
try: fastmi.load("huge.json")
except fastmi.InputError as error: print("stages" in str(error), tracemalloc.get_traced_memory()[1] < 400e6)
"""
    assert samples.python(code, cwd=tmp_path) == "True True"
