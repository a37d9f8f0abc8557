"""YAML as PyYAML writes it, and as people do."""

import pytest
import yaml

import fastmi

HALVES = [0.5, 0.5]
METHODS = [
    {"name": "lie", "a": [1], "b": [1]},
    {"name": "strang", "a": HALVES, "b": [1, 0]},
    {"name": "ruth", "a": ["7/24", "3/4", "-1/24"], "b": ["2/3", "-2/3", 1]},
    {"name": "verlet", "a": [0, 1], "b": HALVES},
]
DUMPED = yaml.safe_dump(METHODS)  # the name comes last, and the second HALVES is an alias


@pytest.mark.parametrize(
    "text",
    [
        DUMPED,
        yaml.safe_dump({"methods": METHODS}, sort_keys=False, default_flow_style=None),
        yaml.safe_dump({each["name"]: {"drift": each["a"], "kick": each["b"]} for each in METHODS}),
        yaml.safe_dump_all(METHODS),
    ],
    ids=["list", "flow style", "by key", "documents"],
)
def test_each_name_picks_its_own_method(text):
    for each in METHODS:
        assert fastmi.parse(text, pick=each["name"]) == fastmi.Method(each["a"], each["b"])


def test_every_digit_is_kept():
    a = "0.1931833275037835743362899766"
    assert fastmi.parse(f"A title\na: [{a}, 1-2*{a}, {a}]\nb: [0.5, 0.5]").a[0] == fastmi.Method([a], [1]).a[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: [0.5, 0.5]\nb: [1]\na: [1]\n", "line 3: the key 'a' stands twice"),
        ("x: &x\n  b: [1, 0]\ny:\n  <<: *x\n  a: [0.25, 0.75]\n", "line 4: .*write out a merge"),
        ("a: [0.5, 0.5x]\nb: [1]\n", "line 1: a: cannot read '0.5x'"),
        ("a: [0.5, 0.5]\nb: *kicks\n", "line 2: invalid YAML"),
        ("a: &a [0.5, *a]\nb: [1]\n", "nested|10,000"),
        ("one:\n  a: [1]\n  b: [1]\ntwo:\n  a: [0.5, O.5]\n  b: [1]\n", "(?s)several methods.*line 5"),
        ("a: [0, 0.5, 0.5]\nb: [1/6, 2/3, 1/6]\ncommutators:\n- {}\n- '[B,[A,B]]': 1/72\n- {}\n", "commutators is not"),
        ("a: [0.5, 0.5]\nb: [1]\nprocessor:\n  a: [0.1]\n  b: [0.2]\n", "line 4: processor is not read"),
    ],
)
def test_a_fault_is_named_with_its_line(text, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        fastmi.parse(text)
