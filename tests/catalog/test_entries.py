import shlex
from itertools import groupby, product

import numpy as np
import pytest
import reference

import fastmi
from fastmi import certify, load, verify
from fastmi.catalog.entries import ALIASES, documents
from fastmi.catalog.uses import named_use
from fastmi.cli.arguments import parser
from fastmi.method.constructors import exchanged
from fastmi.systems.measures import _EFFICIENCY_BASIS


def marks_of(meta):
    highest = max(meta["order"], meta.get("rkn_order", 0), meta.get("effective_order", 0))
    return [pytest.mark.slow] if highest > 6 else []


NAMES = [pytest.param(name, marks=marks_of(document["meta"])) for name, document in documents().items()]


def efficiency_by_definition(method, order):
    """Return 1 / (q**p Err) from the reference's words, or 0 if undefined. Published values vouch for the basis."""
    if method.brackets or method.others or order + 1 not in _EFFICIENCY_BASIS:
        return 0
    error = {word: complex(x) for word, x in reference.defect(method, order + 1).items() if len(word) > order}
    words = ["".join(letters) for letters in product("AB", repeat=order + 1)]
    norms = []
    for naming in ("AB", "BA"):
        names = _EFFICIENCY_BASIS[order + 1].translate(str.maketrans("AB", naming)).split()
        basis = [reference.bracket("".join(f"[{x}," for x in name[:-1]) + name[-1] + "]" * order) for name in names]
        matrix = [[each.get(word, 0) for each in basis] for word in words]
        norms.append(np.linalg.norm(np.linalg.lstsq(matrix, [error.get(word, 0) for word in words])[0]))
    operators = [name for exponent in reference.exponents(method) for name, x in exponent.items() if x]
    cycles = len(list(groupby(operators))) // 2
    return 1 / (cycles**order * min(norms))


@pytest.mark.parametrize("name", NAMES)
def test_every_entry_is_certified_as_its_file_says(name):
    meta = (method := load(name)).meta
    report = verify(method, processed="effective_order" in meta or (meta["order"] < 6 and not method.others))
    assert report.order == meta["order"]
    assert (report.effective_order or report.order) == meta.get("effective_order", report.order)
    expected = efficiency_by_definition(method, meta["order"])
    assert (report.efficiency or 0) == pytest.approx(expected, rel=1e-6)
    assert meta.get("efficiency", 0) == pytest.approx(0 if method.processor else expected, rel=1e-6)
    certificate = certify(method, meta.get("rkn_order", meta["order"]), rkn="rkn_order" in meta)
    assert certificate.certified
    assert certificate.positive == report.positive
    assert "effective_order" not in meta or certify(method, meta["effective_order"], processed=True)
    if name.startswith(("forward-", "diffusion-", "reaction-")):
        assert (certificate.positive, certificate.radius < 1e-30) == (True, True)
    if method.reference.startswith("found with fastmi"):
        assert parser().parse_args(shlex.split(meta["command"])[1:]).output == name


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("forest-ruth-4", 0.314617),
        ("blanes-moan-s6", 10.216),
        ("malezic-ostmeyer-6-q14", 0.735523),
        ("efficient-4-6", 10.83135),  # these two are in Malezic and Ostmeyer's archive, with these values
        ("efficient-8-21", 5.965e-4),
    ],
)
def test_published_efficiencies(name, value):
    assert verify(load(name)).efficiency == pytest.approx(value, rel=5e-5)


@pytest.mark.parametrize(
    ("name", "cycles", "least"),
    [
        ("efficient-4-6", 6, 10.83),
        ("efficient-6-14", 14, 0.762),
        ("efficient-8-21", 21, 5.96e-4),
        ("efficient-8-23", 23, 5e-4),
        ("efficient-8-27", 27, 4e-4),
    ],
)
def test_found_methods_reach_the_published_values(name, cycles, least):
    report = verify(load(name))
    assert report.cycles == cycles
    assert report.efficiency >= least


def test_the_composition_of_order_10_beats_the_published_one():
    ours, theirs = (verify(load(name)) for name in ("composition-10-39", "sofroniou-spaletta-10"))
    assert theirs.cycles**10 * theirs.lem == pytest.approx(6.33e14, rel=1e-3)
    assert ours.cycles**10 * ours.lem < 6.33e14


@pytest.mark.slow
@pytest.mark.parametrize("name", ["forward-10-31", "composition-10-39"])
def test_order_10_by_the_reference(name):
    assert reference.largest_defect(load(name), 10) < 1e-36


@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("Leapfrog", "strang"),
        ("VERLET", "strang"),
        ("yoshida-4", "forest-ruth-4"),
        ("TripleJump", "forest-ruth-4"),
        ("pefrl", "omelyan-pefrl"),
        ("2MN", "mclachlan-2"),
        ("omf4", "omelyan-4mn5fv"),
        ("Chin4A", "chin-4a"),
    ],
)
def test_familiar_names(alias, name):
    assert load(alias).name == name
    assert set(ALIASES) <= set(fastmi.catalogue())


def test_a_file_wins_over_an_alias(cli, tmp_path):
    (tmp_path / "verlet").write_text("1 1\n")
    assert load("verlet") == load("lie-trotter")


def test_list_filters(cli):
    found = cli("list", "forward", "--order", 6, "--positive", "--json").json["methods"]
    assert {"forward-6-5", "forward-6-9"} <= {entry["name"] for entry in found}
    assert all(entry["order"] == 6 and entry["positive"] and "forward" in entry["name"] for entry in found)


def test_matches_say_how():
    ruth, s6 = load("ruth-3"), load("blanes-moan-s6")
    assert fastmi.matches(exchanged(s6)) == [("blanes-moan-s6", "with A and B exchanged, to every digit")]
    assert fastmi.matches(fastmi.adjoint_method(ruth)) == [("ruth-3", "reversed, to every digit")]
    rounded = fastmi.Method(*([f"{float(x):.8f}" for x in row] for row in (s6.a, s6.b)))
    assert fastmi.matches(rounded) == [("blanes-moan-s6", "as it stands, to 8 digits")]
    (typo,) = fastmi.matches(rounded.replace(b=[*rounded.b[:4], "-0.14385717", *rounded.b[5:]]))
    assert "but for b_5 (-0.1438517731" in typo.how
    assert fastmi.matches(fastmi.Method([0.3, 0.4, 0.3], [0.45, 0.55, 0])) == []


def test_list_names_commutators_marks_complex_methods_and_finds_nystrom_ones(cli):
    assert "[B,[A,B]]" in cli("list", "chin-4a").out
    assert [each["complex"] for each in cli("list", "castella", "--json").json["methods"]] == [True]
    found = [
        {each["name"] for each in cli("list", word, "--json").json["methods"]}
        for word in ("Nyström", "nystrom", "--rkn")
    ]
    assert found[0] == found[1] == found[2] >= {"blanes-moan-srkn11b", "omelyan-8-s11", "forward-rkn-6-5"}
    assert "strang" not in found[0]
    assert "omelyan-8-s11" in cli("list", "--rkn", "--order", 8).out


def listed(cli, *words):
    return [entry["name"] for entry in cli("list", *words, "--json").json["methods"]]


@pytest.mark.parametrize(
    ("words", "first", "among", "unfit"),
    [
        ("Hessian", "schaefers-abadabadaba", "chin-4a omelyan-gradient-4", "strang chin-6 s6star-complex"),
        ("qcd", "mclachlan-2", "schaefers-badadab bcss-3-hmc", "ruth-3 rebound-pmlf4 strang-abc"),
        ("Hamiltonian Monte Carlo", "bcss-3-hmc", "strang chin-4a", "lie-trotter blanes-p7-6 castella-4-complex"),
        ("molecular dynamics", "mclachlan-2", "strang omelyan-pefrl ruth-3", "complex-3 forward-6-5"),
        ("N-body", "aba-10-4", "saba4 wisdom-holman-corrector-5", "complex-3"),
        ("heat", "blanes-casas-chartier-murua-6-s16", "diffusion-1e-8 forward-6-5 strang", "forest-ruth-4 blanes-p7-6"),
        ("Trotter", "lie-trotter", "suzuki-4 unitary-1e-6 abc-4-21", "chin-4a complex-3"),
        ("Schrodinger", "wave-1e-10", "blanes-moan-srkn14a", "complex-3"),
        ("diffusion-1e-8", "diffusion-1e-8", "", "strang diffusion-1e-6"),
    ],
)
def test_list_finds_methods_by_their_use(cli, words, first, among, unfit):
    names = listed(cli, *words.split())
    assert names[0] == first
    assert set(among.split()) <= set(names)
    assert set(unfit.split()) <= set(fastmi.catalogue()) - set(names)


def test_every_method_that_is_known_for_a_use_can_serve_it():
    for word in ("HMC", "QCD", "Hessian", "molecular dynamics", "orbits", "diffusion", "Trotter", "Hermitian"):
        known = [name for name, document in documents().items() if word in document["meta"].get("use", "")]
        assert known
        assert [name for name in known if not named_use(word).admits(load(name))] == []


def test_list_says_what_a_use_needs_and_which_uses_it_knows(cli):
    assert "at most order 4" in cli("list", "hessian-free").out
    assert "HMC" in cli("list", "knitting").err
