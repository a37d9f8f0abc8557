import csv
import json
import sys
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import reference
import samples

import fastmi


def test_verify_prints_the_papers_table(cli):
    lines = [line.split() for line in cli("verify", "chin-2").out.splitlines()]
    assert ["(0,1)", "[B,[A,B]]", "1/3", "23/72", "1/72", "NO"] in lines
    assert ["order", "2,", "exactly"] in lines
    document = cli("verify", "chin-2", "--json").json
    facts = {
        "order": 2,
        "exact": True,
        "digits": None,
        "symmetric": True,
        "positive": True,
        "generalized_order": [4, 2],
    }
    assert facts.items() <= document.items()
    assert {"index": [0, 1], "target": "1/3", "value": "23/72", "error": "1/72"}.items() <= document["conditions"][
        2
    ].items()


def test_a_long_table_is_short_unless_asked(cli):
    assert len(cli("verify", "kahan-li-8").out.splitlines()) < 25
    assert len(cli("verify", "kahan-li-8", "--all").out.splitlines()) > 127


def test_expect_order_sets_the_exit_status(cli):
    short = cli("verify", "blanes-moan-srkn11b", "--expect-order", 6)
    assert (short.status, "order 6 under --rkn" in short.out) == (1, True)
    assert cli("verify", "blanes-moan-srkn11b", "--expect-order", 6, "--rkn").status == 0


def test_standard_input_is_read():
    assert json.loads(samples.run("verify", "-", "--json", input="0.5 1\n0.5 0\n").stdout)["order"] == 2


def test_increase_order_shows_beta_and_counts_stages_from_one(cli):
    out = cli("increase-order", "chin-2", "--to", 6, "--stage", 2, "-o", "m.json").out
    assert all(value in out.split() for value in ("1/48", "-1/80", "-41/103680"))
    assert fastmi.load("m.json") == fastmi.load("chin-6")


def test_error_prints_the_leading_brackets(cli):
    assert ["1/2880", "h^5", "[A,[A,[A,[A,B]]]]"] in [line.split() for line in cli("error", "chin-4a").out.splitlines()]
    Path("half.csv").write_text("1/2,1")
    assert cli("error", "half.csv", "--json").json["terms"] == [{"commutator": "A", "grade": 1, "coefficient": "-1/2"}]


def test_list_and_show(cli):
    assert {"name": "chin-6", "order": 6}.items() <= next(
        entry for entry in cli("list", "--json").json["methods"] if entry["name"] == "chin-6"
    ).items()
    assert "kahan-li-8" in cli("list").out
    assert cli("show", "chin-4a", "--json").json["commutators"] == [{}, {"[B,[A,B]]": "1/72"}, {}]
    assert ["2", "[B,[A,B]]", "1/72"] in [line.split() for line in cli("show", "chin-4a").out.splitlines()]
    cli("show", "strang", "-o", "m.f90")
    assert "0.5_dp" in Path("m.f90").read_text()


def test_table_of_methods_in_every_format(cli):
    fastmi.save(samples.method(0).replace(name="=1+1"), "m.json")
    values = reference.alpha(fastmi.load("m.json"), 5)
    expected = [values[mu] for mu in fastmi.lyndon_indices(5)]
    for ending in ("csv", "json", "npz"):
        assert cli("table", "m.json", "strang", "--order", 5, "-o", f"t.{ending}").status == 0
    header, first, _ = csv.reader(Path("t.csv").read_text().splitlines())
    document, arrays = json.loads(Path("t.json").read_text()), np.load("t.npz")
    assert (header[:4], first[0]) == (["name", "(0)", "(1)", "(0,1)"], "'=1+1")
    assert (document["indices"][2], document["targets"][2]) == ([0, 1], 1 / 3)
    assert (arrays["indices"][2].tolist(), arrays["names"].tolist()) == ([0, 1, -1, -1, -1], ["=1+1", "strang"])
    for row in (first[1:], document["methods"][0]["values"], arrays["values"][0]):
        assert np.allclose(np.array(row, float), np.array(expected, float), rtol=1e-12)
    exact = cli("table", "m.json", "--order", 5, "--exact", "--json").json
    assert list(map(F, exact["methods"][0]["values"])) == expected


def test_table_of_a_method_with_hundreds_of_commutators(cli):
    fastmi.save(fastmi.increase_order(fastmi.load("complex-3"), to=10), "m.json")
    document = cli("table", "m.json", "--order", 10, "--json").json
    assert np.allclose(list(map(complex, document["methods"][0]["values"])), document["targets"], rtol=1e-10, atol=0)


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray])
def test_table_of_arrays_goes_through_chunks(cli, monkeypatch, layout):
    monkeypatch.setattr("fastmi.cli.table._CELLS", 1000)
    a, b, c = np.random.default_rng(0).random((3, 500, 4))
    np.savez_compressed("in.npz", a=layout(a), b=layout(b), **{"[A,[A,B]]": c})
    for ending in ("csv", "npz"):
        cli("table", "in.npz", "--order", 3, "--time", "-o", f"out.{ending}")
    table = np.loadtxt("out.csv", delimiter=",", skiprows=1)
    assert np.allclose(table[:, [0, 1, 5]].T, [range(500), a.sum(1), (b * a.cumsum(1) ** 2 + 2 * c).sum(1)])
    assert np.array_equal(np.load("out.npz")["values"], table[:, 2:])
    a[400, 1] = np.nan
    np.savez("in.npz", a=a, b=b)
    assert "a[400, 1] is nan" in cli("table", "in.npz", "--order", 3, "-o", "out.csv").err
    assert len(Path("out.csv").read_text().splitlines()) == 501


def test_refine_says_what_moved_and_certify_answers(cli):
    Path("m.txt").write_text(fastmi.export(fastmi.load("yoshida-6a"), "csv").replace("0.2355732133", "0.2355723133", 1))
    moved = cli("refine", "m.txt", "--order", 6, "--digits", 30, "-o", "m.json", "--json").json["moved"]
    assert moved[0] == {"stage": 2, "coefficient": "b", "change": "9e-07"}
    assert cli("verify", "m.json", "--json").json["digits"] == 30
    assert cli("refine", "strang", "--order", 4).status == 1
    assert cli("certify", "chin-4b", "--order", 4).out.startswith("certified: a positive method")
    refused = cli("certify", "chin-4b", "--order", 6)
    assert (refused.status, refused.out[:14]) == (1, "not certified:")


def test_convergence_prints_and_draws(cli):
    pytest.importorskip("matplotlib")
    np.savez("m.npz", A=[[0, 1], [0, 0]], B=[[0, 0], [-1, 0]])
    fastmi.save(fastmi.load("strang").replace(name=r"$\broken{$"), "m.json")
    outcome = cli("convergence", "m.json", "chin-4a", "--matrices", "m.npz", "-o", "plot.png")
    assert ["slope", "2.00", "4.00"] in [line.split() for line in outcome.out.splitlines()]
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_extra_says_what_to_install(cli, monkeypatch):
    for module in ("matplotlib.figure", "distributed", "sympy"):
        monkeypatch.setitem(sys.modules, module, None)
    assert "pip install matplotlib" in cli("convergence", "strang", "-o", "p.png").err
    assert (
        "pip install dask distributed"
        in cli("search", "--order", 2, "--stages", 2, "--scheduler", "127.0.0.1:1", "-o", "x").err
    )
    with pytest.raises(fastmi.InputError, match=r"\[sympy\]"):
        fastmi.conditions(2).to_sympy()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "required"),
        ("verfy strang", "did you mean 'verify'"),
        ("verify chinn-4a", "did you mean 'chin-4a'"),
        ("verify .", "cannot read"),
        ("verify strang --tolerance nan", "tolerance"),
        ("verify strang --vanish [A,A]", "identically zero"),
        ("table strang --order 99", "would need"),
        ("table strang --order 3 -o t.xlsx", ".csv, .json or .npz"),
        ("table strang --order 3 -o missing/t.csv", "cannot write"),
        ("table strang --order 3 --threads 0", "thread count"),
        ("table none.npz --order 3", "cannot read"),
        ("increase-order chin-2 --to 4 --stage 4", "from 1 to 3"),
        ("increase-order chin-2 --to 22", "from 1 to 20"),
        ("conditions --order 12 --stages 40", "terms"),
        ("conditions --order 16 --rkn", "from 1 to 14"),
        ("error strang --order 0", "order"),
        ("refine strang --order 2 --digits 99999999", "digits"),
        ("search --order 4 --stages 3 --commutator (0,1)@4 -o x", "from 1 to 3"),
        ("search --order 4 --stages 3 --seed -1 -o x", "seed"),
        ("convergence strang --steps 4", "steps"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(cli, tmp_path, command, cause):
    outcome = cli(*command.split())
    assert (outcome.status, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in outcome.err


def test_increase_order_writes_by_the_ending(cli, tmp_path):
    cli("increase-order", "chin-2", "-o", "four.tex")
    assert r"\begin{tabular}" in (tmp_path / "four.tex").read_text()
    assert fastmi.load("four.tex") == fastmi.load("chin-4a")


def test_error_rounds_and_writes_latex(cli):
    assert [x["coefficient"] for x in cli("error", "strang", "--digits", 3, "--json").json["terms"]] == [
        "-0.0833",
        "-0.0417",
    ]
    assert cli("error", "strang", "-o", "error.tex").status == 0
    assert r"&-\frac{1}{12}\,h^{3}\,[B,[A,B]] \\" in Path("error.tex").read_text()
