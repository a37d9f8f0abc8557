from contextlib import suppress
from datetime import timedelta
from unittest.mock import Mock

import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st

import fastmi
from fastmi.formats.files import decode
from fastmi.readers import cells, header, table

CLEAN = 'a,b,"[B,[A,B]]"\n0,1/6,\n1/2,2/3,1/72\n1/2,1/6,\n'
CHIN = [
    CLEAN,
    CLEAN.replace('"', ""),
    CLEAN.replace("\n", "\r\n"),
    CLEAN.replace("\n", "\r"),
    "Chin's method, of order 4\n\n# a comment\n" + CLEAN.replace("\n1/2,1/6", "\n,,\n1/2,1/6") + "\n\n",
    "sep=;\nStage;[B,[A,B]];B;A\n1;;1/6;0\n2;1/72;2/3;0,5\n3;;1/6;0,5\n",
    "j\ta_j\tb_j\t[B, [A, B]]\n0\t\t1/6\n1\t.5\t2/3\t1/72\n2\t.5\t1/6\n",
    "a    b    [B, [A, B]]\n---  ---  ---\n0    1//6\n0.5d0  2./3  1/72  ! the middle\n0.5_dp 1/6\n",
    "| a | b | (0,1) |\n|---|---|---|\n| 0 | 1/6 | |\n| 1/2 | 2/3 | 1/72 |\n| 1/2 | 1/6 | |\n",
    "# a b [B,[A,B]]\n0 1/6 0\n0.5 2/3 1/72\n0.5 1/6 0\n",
    "```\n" + CLEAN.replace(']"', ']",Notes').replace("1/72", "1/72,the middle") + "```\n",
    ',a,b,"[B,[A,B]]",\n0,0,1/6,,\n1,1/2,2/3,1/72,\n2,1/2,1/6,,\n',
]
STRANG = [
    *("0.5,1\n0.5,0\n", "Strang, of order 2\n0.5 1\n0.5 0\n", "0,5;1\n0,5;\n", "0,5 1\n0,5 0\n", "0,5\t1\n0,5\t0\n"),
    'note,a,b\n"kick #1",0.5,1\n"#2 ! last",0.5,0\n',
    "note,a,b\nkick #1,0.5,1\nlast,0.5,0\n",
    'a,note,b\n0.5,"half step :(",1\n0.5,"[",0\n',
    "a,note,b,Notes 2\n0.5,half step :(,1,good :)\n0.5,,0,\n",
    'a,b,note\n0.5,1,"two lines\n0.25,1,and a ""quote"""\n0.5,0,\n',
    "j,a,b\n1E+00,0.5,1\n2.00,0.5,0\n",
    "5\u00d710\u22121 1\n5 \u00d7 10\u207b\u00b9 0\n",
    "a & b \\\\\n5 \\times 10^{-1} & 1 \\\\\n0.5 & 0\n",
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_form_gives_the_clean_method(encoding):
    for name, texts in (("chin-4a", CHIN), ("strang", STRANG)):
        for text in filter(str.isascii, texts) if encoding == "cp1252" else texts:
            assert fastmi.parse(decode(f"% Hofstätter\n{text}".encode(encoding)).text) == fastmi.load(name), text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n0,5,1\n", "line 2: .*semicolons"),
        ("0,5,1\n0,5,0\n", "sums to 6 and 5"),
        ("a;b\n0,5;1.351\n", "line 2: .*mixes decimal"),
        ("a,b,z\n1,1,1\n", "line 1: unknown column 'z'"),
        ("a,b,A\n1,1,1\n", "line 1: .*twice"),
        ("first,second\n1,1\n", "name the columns a and b"),
        ("j,a,b\n1,1,1\n3,1,1\n", "line 3: expected stage 2"),
        ("a,b\n1,1\nx,1\n", "line 3: column a"),
        ("weights\nunknown\n0.5\n0.5\n", "line 2: column weights"),
        ("a b\n1 #DIV/0!\n", "line 2: column b"),
        ("0.5x,1\n0.5,0\n", "line 1: column a"),
        ("a     b\n      0.5\n1     0.5\n", "line 2: a cell is empty"),
        ("1,1\na,b\n1,1\n", "line 1: numbers stand above the header"),
        ("a,b\n(0.5),1\n", "line 2: .*negative"),
        ("a b z\n1 1 1\n", "line 1: this looks like a header"),
        ("a,b\n#NUM!,1\n1,1\n", "line 2: column a"),
        ("a,b\n0,1/6/2026\n", "line 2: column b: .*date"),
        ("Jan-06,1\n0.5,0\n", "line 1: .*date"),
        ("a,b\n6-Jan,1\n", "line 2: .*date"),
        ("a b\n1.35\u00d7100 1\n", "lost its exponent"),
        ("a,b\n", "at least one stage"),
        ("", "no table"),
    ],
)
def test_ambiguous_tables_name_the_line_and_the_cause(text, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        fastmi.parse(text)


@pytest.mark.parametrize("header", ["kick,drift,", "kick,drift,notes", "kick coefficient,drift coefficient"])
def test_a_header_of_other_names_is_not_skipped_as_a_title(header):
    assert fastmi.parse(f"{header}\n1,0.5,\n0,0.5,\n") == fastmi.load("strang")


@pytest.mark.parametrize("text", ["# kick drift\n1 0.5\n0 0.5", "Strang\nA 0.5\nB 1\nA 0.5", "Strang\na 0.5 0.5\nb 1"])
def test_the_line_above_the_numbers_is_a_header_only_if_it_names_each_column(text):
    assert fastmi.parse(text) == fastmi.load("strang")


def test_a_column_of_weights_may_have_decimal_commas():
    assert fastmi.parse("weights\n0,375\n0,250\n0,375") == fastmi.from_strang_weights(["3/8", "1/4", "3/8"])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Метод расщепления"),
        ("gbk", "四阶分裂方法"),
        ("cp949", "분할 방법"),
        ("cp932", "分割法の表"),
        ("cp1252", "schéma à deux étapes, très précis"),
        ("cp1252", "Größe"),
        ("cp1250", "Metoda štěpení čtvrtého řádu"),
        ("cp1250", "Maležič"),
    ],
)
def test_a_code_page_is_found_and_called_a_guess(cli, tmp_path, encoding, name):
    (tmp_path / "m.json").write_bytes(f'{{"name": "{name}", "a": [0.5, 0.5], "b": [1, 0]}}'.encode(encoding))
    report = cli("verify", "m.json", "--json").json
    assert (report["name"], report["order"]) == (name, 2)
    assert "guess" in report["read_as"]


@pytest.mark.parametrize(
    "text",
    [
        "j,a,b\n1,0.25,1.0\n2,0.75,0.0\n",
        "j drift kick\n1 0.25 1.0\n2 0.75 0.0\n",
        "weights\n0.25\n0.75\n",
        "0.25 1.0\n0.75 0.0\n",
        "drift 0.25\nkick 1.0\ndrift 0.75\n",
        "a: 0.25 0.75\nb: 1.0\n",
        "0.25,0.5,0.125,,\n0.375,0.625,0.75,,\n1.0,2.0,3.0,,\n",
        "note,a,b\nkick #1,0.25,1.0\nlast,0.75,0.0\n",
        pytest.param(("# " + "x" * 2**19 + "\n") * 2 + "0.25 1.0\n0.75 0.0\n", id="over 1 MiB"),
    ],
)
def test_no_line_is_cut_twice_and_no_number_is_parsed_twice(monkeypatch, text):
    monkeypatch.setattr(cells, "literal", parse := Mock(wraps=cells.literal))
    cut = Mock(wraps=cells.cut)
    for module in (header, table):
        monkeypatch.setattr(module, "cut", cut)
    table.table_sheet(text)
    assert sorted(call.args[0].number for call in cut.call_args_list) == list(range(1, text.count("\n") + 1))
    assert 0 < parse.call_count == len({call.args for call in parse.call_args_list})


@pytest.mark.parametrize(
    ("text", "a", "b"),
    [
        ("a: [0.5, 0.5]\nb: [1]\n", [0.5, 0.5], [1]),
        ("drift: [1.0]\nkick: [0.5, 0.5]\n", [1], [0.5, 0.5]),
        ("a 0.5 0.5\nb 1 -", [0.5, 0.5], [1]),
        ("1/6 2/3 1/6\n1/2 1/2 NA", ["1/6", "2/3", "1/6"], [0.5, 0.5]),
        ("a: [0.5,\n    0.5]\nb: [1.0, null]\n", [0.5, 0.5], [1]),
        ("steps:\n  - drift: 0.5\n  - kick: 1.0\n  - drift: 0.5\n", [0.5, 0.5], [1]),
        ("a1 \u2261 1/4, a2 \u2261 3/4\nb1 \u2261 2/3, b2 \u2261 1/3", ["1/4", "3/4"], ["2/3", "1/3"]),
    ],
)
def test_marks_for_a_missing_entry_and_other_spellings(text, a, b):
    assert fastmi.parse(text) == fastmi.Method(a, b)


@pytest.mark.parametrize(
    "records",
    [
        "- {a: 1/2, b: 1}\n- {a: 1/2, b: 0}",
        'name: leap\nstages:\n  - {i: 1, "drift": "1/2", kick: 1}  # first\n  - {i: 2, drift: 0.5}\norder: 2',
        "steps:\n  - [A, 0.5]\n  - [B, 1]\n  - [A, 0.5]",
        "steps:\n  - {op: drift, coeff: 0.5}\n  - {op: kick, coeff: 1}\n  - {op: drift, coeff: 0.5}",
        "- type: A\n  weight: 0.5\n- type: B\n  weight: 1\n- type: A\n  weight: 0.5",
        "stages:\n  - [0.5, 1]\n  - [0.5, 0]",
    ],
)
def test_a_yaml_list_of_records_is_a_table(records):
    assert fastmi.parse(records) == fastmi.Method(["1/2", "1/2"], [1, 0])


def test_a_last_group_of_one_digit_belongs_to_the_value_of_an_equation():
    text = r"a_1 \equiv 0.06250 00000 00000 1 \\ a_2 \equiv 1 - a_1 \\ b_1 \equiv 1"
    assert float(fastmi.parse(text + r" \\ b_2 \equiv 0.00000 00000 00000").a[0]) == 0.0625000000000001


def test_a_message_is_refused_for_the_fault_in_its_code_block():
    with pytest.raises(fastmi.InputError, match="line 5: column b: cannot read 'x'"):
        fastmi.parse("The table [1] gives an error, see:\n```\na b\n0.5 1\n0.5 x\n```\nI set order = 2.")


def test_a_mark_in_the_middle_of_a_column_is_no_zero():
    with pytest.raises(fastmi.InputError, match="line 3: column b"):
        fastmi.parse("a,b\n0.25,0.5\n0.5,NA\n0.25,0.5")


def test_verify_of_a_known_table_loads_no_other_parser_and_no_guesser_of_encodings(tmp_path):
    (file := tmp_path / "m.csv").write_text(fastmi.export(fastmi.load("forest-ruth-4"), "csv"))
    code = f"""if True:
        import sys, fastmi.cli
        fastmi.cli.main(["verify", {str(file)!r}])
        late = ("readers.definitions", "readers.formulas", "readers.latex", "analysis.suspects")
        print([name for name in late if "fastmi." + name in sys.modules], "chardet" in sys.modules)"""
    assert samples.python(code).endswith("[] False")


@pytest.mark.parametrize("entries", ["\n  - 0.5" * 50_000, f" [{'0.5, ' * 50_000}]"], ids=["dashes", "brackets"])
def test_a_huge_yaml_list_is_refused(entries):
    with pytest.raises(fastmi.InputError, match=r"line \d+: .*10,000 entries.*table"):
        fastmi.parse(f"a:{entries}\nb: [1]\n")


SOURCES = [*CHIN, *STRANG, "a b\n1/(2-2^(1/3)) (3-sqrt(3))/6+2im\n", fastmi.export(fastmi.load("chin-6"), "beta")]
PIECES = [*(bytes([c]) for c in b'\0\xff\n\t ,;"[](){}^/*-e0.j#:'), b"9" * 400, b"1e9999", b"null", b"\xff\xfe", b""]


@settings(max_examples=500, deadline=timedelta(seconds=10))
@given(
    st.sampled_from([*SOURCES, fastmi.export(fastmi.load("chin-4a"), "json")]),
    st.lists(st.tuples(st.integers(0, 1000), st.integers(0, 4), st.sampled_from(PIECES)), min_size=1, max_size=4),
)
def test_a_mangled_file_parses_or_raises_the_input_error(source, edits):
    data = bytearray(source.encode())
    for position, length, piece in edits:
        start = position % (len(data) + 1)
        data[start : start + length] = piece
    with suppress(fastmi.InputError):
        assert fastmi.parse(decode(bytes(data)).text).stages > 0
