import json
import os
from fractions import Fraction as F

import pytest
import samples

import fastmi
from fastmi.formats.files import atomic
from fastmi.method.method import known_places


def test_every_method_comes_back_whole(tmp_path):
    for method in [*map(fastmi.load, fastmi.catalogue()), samples.method(0, imaginary=True).replace(name="m")]:
        fastmi.save(method, tmp_path / "m.json")
        again = fastmi.load(tmp_path / "m.json")
        assert again == method
        assert all(getattr(again, key) == getattr(method, key) for key in ("name", "reference", "meta"))
        assert known_places(again) == known_places(method)


def test_format_1_in_each_of_its_forms():
    head = '{"format": 1, "a": ["0", 0.5, "1/2"], "b": ["1/6", "2/3", "1/6"], '
    assert fastmi.parse(head + '"commutators": [{}, {"[B,[A,B]]": "1/72"}, {}]}') == fastmi.load("chin-4a")
    assert fastmi.parse(head + '"beta": [{}, {"(0,1)": "1/48"}, {}], "places": 9}') == fastmi.load("chin-4a")
    assert fastmi.parse('{"strang_weights": [0.5, 0.5]}') == fastmi.Method([0.25, 0.5, 0.25], [0.5, 0.5, 0])
    assert fastmi.parse(fastmi.export(fastmi.load("chin-6"), "beta")) == fastmi.load("chin-6")


def test_json_numbers_lose_no_digit_and_meta_is_kept():
    meta = {"order": 3, "x": [0.5, None, {"y": True}]}
    method = fastmi.parse(f'{{"a": [0.1234567890123456789012345], "b": [1], "meta": {json.dumps(meta)}}}')
    assert (method.a[0], method.meta) == (F(1234567890123456789012345, 10**25), meta)


def test_exact_dyadic_numbers_stay_exact_through_a_file():
    assert fastmi.parse(fastmi.export(fastmi.Method(["1/1024"], [1]), "json")).places is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"a": [1], "b": [1], "comutators": []}', "did you mean 'commutators'"),
        ('{"a": [1]}', '"b" is missing'),
        ('{"a": [1], "a": [2], "b": [1]}', "twice"),
        ('{"format": 3, "a": [1], "b": [1]}', "format '3' is unknown"),
        ('{"a": [NaN], "b": [1]}', "finite"),
        ('{"a": [1e999999999], "b": [1]}', "exponent"),
        ('{"a": [1], "b": [1], "strang_weights": [1]}', "beside"),
        ('{"a": [1], "b": [1], "name": []}', "must be text"),
        ('{"a": [1],\n "b": [1,]}', "line 2"),
        ('{"a": ' + "[" * 100_000, "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_name_the_cause(text, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        fastmi.parse(text)


def test_unknown_names_and_huge_files_are_refused(tmp_path):
    with pytest.raises(fastmi.InputError, match="did you mean 'strang'"):
        fastmi.load("strnag")
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(2**30)
    with pytest.raises(fastmi.InputError, match="64 MiB"):
        fastmi.load(tmp_path / "huge")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "kept").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["kept"])
