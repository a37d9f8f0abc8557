"""The two promises. `released` has files of each stored format, and a record of the first release's interface."""

import inspect
import json
import shutil
from fractions import Fraction
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import fastmi
from fastmi.cli.arguments import parser

RELEASED = Path(__file__).with_name("released")
INTERFACE, STORED = json.loads((RELEASED / "interface.json").read_text()), RELEASED / "format-1"
NOW_LEFT_OUT = {("find_methods", "starts"): "None"}  # which still means 32, as tests/search/test_goals.py checks


@pytest.mark.parametrize("name", INTERFACE["signatures"])
def test_every_call_still_fits(name):
    now = inspect.signature(reduce(getattr, name.split("."), fastmi)).parameters
    recorded = INTERFACE["signatures"][name]
    for position, (parameter, kind, default) in enumerate(recorded):
        assert now[parameter].kind.name == kind
        assert kind == "KEYWORD_ONLY" or kind == "VAR_KEYWORD" or list(now)[position] == parameter
        assert default is None or repr(now[parameter].default) == NOW_LEFT_OUT.get((name, parameter), default)
    added = [now[parameter] for parameter in now.keys() - {entry[0] for entry in recorded}]
    assert all(parameter.default is not parameter.empty for parameter in added)


def test_every_attribute_and_flag_is_still_there():
    for name, attributes in INTERFACE["attributes"].items():
        kind = getattr(fastmi, name)
        assert set(attributes) <= {*dir(kind), *inspect.get_annotations(kind)}, name
    commands = parser()._subparsers._group_actions[0].choices
    for command, flags in INTERFACE["flags"].items():
        assert set(flags) <= commands[command]._option_string_actions.keys(), command


def test_method_files_open_whole():
    six = fastmi.increase_order(fastmi.load("chin-2"), to=6)
    assert fastmi.load(STORED / "method.json") == six
    assert fastmi.load(STORED / "beta.json") == fastmi.load("chin-4a")
    assert fastmi.load(STORED / "method.csv") == fastmi.load("blanes-moan-s6")


@pytest.mark.parametrize(
    ("file", "command"),
    [
        ("table.csv", "table strang chin-4a --order 4"),
        ("table.json", "table strang chin-4a --order 4"),
        ("conditions.csv", "conditions --order 3 --stages 2"),
        ("conditions.json", "conditions --order 3 --stages 2"),
    ],
)
def test_tables_are_written_as_they_were(cli, tmp_path, file, command):
    cli(*command.split(), "-o", file)
    assert (tmp_path / file).read_text() == (STORED / file).read_text()


def test_arrays_are_written_as_they_were(cli):
    cli("table", "strang", "chin-4a", "--order", 4, "-o", "table.npz")
    with np.load("table.npz") as now, np.load(STORED / "table.npz") as then:
        assert sorted(now) == sorted(then)
        assert all(np.array_equal(now[name], then[name]) for name in then)


def test_a_search_folder_resumes_and_loses_nothing(cli, tmp_path):
    shutil.copytree(STORED / "search", "search")
    flags = "--order 6 --stages 7 --commutator (0,1) --commutator (1,2) --starts 6 --workers 1 -o search --json"
    found = cli("search", *flags.split()).json["methods"]
    assert len(list(tmp_path.glob("search/starts/*.json"))) == 6
    for file in [STORED / "search" / "search.json", *STORED.glob("search/starts/*.json")]:
        assert (tmp_path / file.relative_to(STORED)).read_bytes() == file.read_bytes()
    assert found[0]["lem"] <= fastmi.load(STORED / "search" / "best.json").meta["lem"]


def test_files_of_format_2_open_whole_and_its_search_resumes(cli):
    stored = RELEASED / "format-2"
    assert fastmi.load(stored / "processed.json").processor.commutators == ({"[A,B]": Fraction(-1, 12)},)
    assert fastmi.load(stored / "lifted.json") == fastmi.load("strang-abc")
    shutil.copytree(stored / "search", "search")
    flags = "--order 4 --stages 5 --family strang --positive none --starts 3 --workers 1 -o search --json"
    found = cli("search", *flags.split()).json["methods"]
    assert found[0]["lem"] <= fastmi.load(stored / "search" / "best.json").meta["lem"]


@pytest.mark.parametrize("name", ["search", "tailored-search"])
def test_a_search_on_given_matrices_resumes_with_its_stored_measure(cli, tmp_path, name):
    stored = RELEASED / "format-3" / name
    shutil.copytree(stored, "search")
    flags = "--order 4 --stages 5 --family strang --positive none --starts 4 --workers 1 -o search"
    assert cli("search", *flags.split()).status == 0
    assert len(list(tmp_path.glob("search/starts/*.json"))) == 4
    assert fastmi.load("search/best.json") == fastmi.load(stored / "best.json")


def test_a_design_folder_of_format_3_resumes_with_its_champion(cli):
    stored = RELEASED / "format-3"
    shutil.copytree(stored / "design", "design")
    flags = "--time 10 --error 1e-4 --seconds 0.01 --workers 1 -o design --json"
    assert cli("design", "--hamiltonian", stored / "hamiltonian.txt", *flags.split()).json["gain"] > 1
    assert fastmi.load("design/best.json") == fastmi.load(stored / "design" / "best.json")
