import csv
import io
import json
import shutil
import subprocess

import pytest
import samples

import fastmi
from fastmi.method.method import rows

NAME = '=1+1,=2 50% a_b */ /* ??/ "q" \\input{x} $ & # coding: utf-7\nraise SystemExit(3) ü \\'
METHODS = [
    fastmi.load("omelyan-gradient-6").replace(name=NAME),
    samples.method(1, commutators=1, imaginary=True).replace(name=NAME),
]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")


def numbers(method):
    return [complex(x) for row in rows(method).values() for x in row]


def names(method):
    return ["a", "b", *(f"c{k + 1}" for k in range(len(method.brackets)))]


def compile_and_run(compiler, source, *flags):
    subprocess.run([compiler, *flags, source, "-o", source.with_suffix(".exe")], check=True)
    lines = subprocess.check_output([source.with_suffix(".exe")], text=True).splitlines()
    return [complex(*map(float, line.split())) for line in lines]


def typeset(source):
    subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", source.name], cwd=source.parent, check=True)
    return source.with_suffix(".pdf").stat().st_size


@pytest.mark.parametrize("method", METHODS)
def test_python_gives_the_numbers_back(method):
    scope = {}
    exec(fastmi.export(method, "python").encode(), scope)
    assert [x for name in names(method) for x in scope[name]] == numbers(method)


@needs("cc")
@pytest.mark.parametrize("method", METHODS)
def test_c_gives_the_numbers_back(method, tmp_path):
    loop = 'for (int j = 0; j < {}; j++) printf("%.17g %.17g\\n", creal({x}[j]), cimag({x}[j]));\n'
    loops = "".join(loop.format(method.stages, x=name) for name in names(method))
    main = f"#include <complex.h>\n#include <stdio.h>\nint main(void) {{{loops}}}\n"
    (source := tmp_path / "m.c").write_text(fastmi.export(method, "c") + main)
    assert compile_and_run("cc", source, "-std=c99", "-Wall", "-Werror") == numbers(method)


@needs("gfortran")
@pytest.mark.parametrize("method", METHODS)
def test_fortran_gives_the_numbers_back(method, tmp_path):
    prints = "".join(f"print '(2es28.18e3)', cmplx({name}, kind=dp)\n" for name in names(method))
    (source := tmp_path / "m.f90").write_text(f"program m\n{fastmi.export(method, 'fortran')}{prints}end\n")
    assert compile_and_run("gfortran", source, "-std=f2008") == numbers(method)


def test_julia_arrays_are_typed():
    assert "a = Float64[\n    0.5,\n    0.5\n]" in fastmi.export(fastmi.load("strang"), "julia")


@pytest.mark.parametrize(("format", "comment"), [("python", "#"), ("julia", "#"), ("c", "//"), ("fortran", "!")])
def test_the_name_stays_in_one_comment(format, comment):
    (line,) = (line for line in fastmi.export(METHODS[0], format).splitlines() if "SystemExit" in line)
    assert json.loads(line.removeprefix(f"{comment} Method: ")) == NAME
    assert "*/" not in line


@pytest.mark.parametrize("method", METHODS)
def test_csv_reads_back_and_holds_no_formula(method):
    text = fastmi.export(method, "csv")
    assert fastmi.parse(text) == method
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(text)) for cell in row)


@needs("pdflatex")
def test_latex_compiles(tmp_path):
    tables = "\n".join(fastmi.export(method, "latex") for method in METHODS)
    documents = [
        f"\\documentclass{{article}}\\begin{{document}}\n{tables}\\end{{document}}",
        fastmi.export(fastmi.conditions(7, "all"), "latex"),
        fastmi.export(fastmi.conditions(5, samples.PAIR, stages=3, rkn=True), "latex"),
    ]
    for number, document in enumerate(documents):
        (source := tmp_path / f"{number}.tex").write_text(document)
        assert typeset(source) > 0


@pytest.mark.parametrize("stages", [None, 2])
def test_every_format_of_the_conditions_says_the_same(stages):
    sympy = pytest.importorskip("sympy")
    equations, scope = fastmi.conditions(5, "all", stages=stages), {}
    exec(fastmi.export(equations, "sympy"), scope)
    assert scope["conditions"] == equations.to_sympy()
    coefficients = [str(term.coefficient) for equation in equations for term in equation.terms]
    document = json.loads(fastmi.export(equations, "json"))
    assert [term["coefficient"] for entry in document["conditions"] for term in entry["terms"]] == coefficients
    assert [row["coefficient"] for row in csv.DictReader(io.StringIO(fastmi.export(equations, "csv")))] == coefficients
    if stages:
        blocks = fastmi.export(equations, "text").split("\n\n")[1:]
        sides = (" ".join(block.split("\n")[1:]).replace("=", "-") for block in blocks)
        assert list(map(sympy.sympify, sides)) == scope["conditions"]


SPELLED = {
    "Størmer": r"St{\o}rmer",
    "Nystro\u0308m": r"Nystr{\"{o}}m",
    "Maležič": r"Male{\v{z}}i{\v{c}}",
    "Martínez": r"Mart{\'{i}}nez",
    "Erdős\u2013Łoś": r"Erd{\fontencoding{T1}\selectfont\H{o}}s-{\fontencoding{T1}\selectfont\L}o{\'{s}}",
    "Wałęsa": r"Wa{\fontencoding{T1}\selectfont\l}{\fontencoding{T1}\selectfont\k{e}}sa",
    "ξΛ²\u00a0中": r"$\xi$$\Lambda$2 [U+4E2D]",
    "\uff3cinput\uff5b": r"\symbol{92}input\{",  # a wide backslash and brace
}


@pytest.mark.parametrize("name", SPELLED)
def test_latex_spells_what_is_not_ascii_and_reads_back(name):
    text = fastmi.export(fastmi.load("ruth-3").replace(name=name), "latex")
    assert rf"\texttt{{{SPELLED[name]}}}" in text
    assert fastmi.parse(text) == fastmi.load("ruth-3")


@needs("pdflatex")
def test_latex_sets_every_character(tmp_path):
    codes = [*range(0x530), *range(0x1D00, 0x2200), *range(0xFB00, 0xFB07), *range(0xFF00, 0xFF60)]
    names = ["".join(map(chr, codes[first : first + 32])) for first in range(0, len(codes), 32)]
    tables = "\n".join(fastmi.export(fastmi.load("strang").replace(name=name), "latex") for name in names)
    (source := tmp_path / "m.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{tables}\\end{{document}}"
    )
    assert typeset(source) > 0


@pytest.mark.parametrize("format", ["csv", "python", "julia", "c", "fortran", "blackjax", "trotter"])
def test_other_exports_keep_letters_as_they_are(format):
    text = fastmi.export(fastmi.load("strang").replace(name="Størmer 吉田\u2028\u202e"), format)
    assert r"Størmer 吉田\u2028\u202e" in text


@pytest.mark.parametrize(
    "method",
    [
        fastmi.load("ruth-3"),
        fastmi.load("lie-trotter"),
        fastmi.Method(["1/3", "2/3"], [1, 0]),
        fastmi.Method([0, 1], ["0.500001", "0.499999"]),
    ],
)
def test_blackjax_gets_palindromes_only(method):
    with pytest.raises(fastmi.InputError, match="palindromes only"):
        fastmi.export(method, "blackjax")


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (fastmi.Method(["1/2", "1/2"], [1, 0]), [0, 0.5, 1, 0.5, 0]),
        (fastmi.Method([0, "1/4", "3/4"], ["1/2", 0, "1/2"]), [0.5, 1, 0.5]),
        (fastmi.Method([0, 0.5, 0.5], [0.1, 0.8, 1 - 0.9]), [0.1, 0.5, 0.8, 0.5, 0.1]),
    ],
)
def test_blackjax_gets_b_first_and_last(method, expected):
    scope = {}
    exec(fastmi.export(method, "blackjax"), scope)
    assert scope["coefficients"] == pytest.approx(expected, abs=1e-15)


def test_show_rounds_to_digits_in_every_format(cli):
    for format in ("text", "json", "csv", "latex", "python", "c"):
        shown = cli("show", "blanes-moan-s6", "--digits", 8, "--format", format).out
        assert "0.079203696" in shown
        assert "0.0792036964" not in shown
    assert "0.0138889" in cli("show", "chin-4a", "--digits", 6).out
    assert fastmi.verify(fastmi.parse(cli("show", "blanes-p7-6", "--digits", 12, "--json").out)).order == 6
    assert cli("show", "strang", "--digits", 0).status == 2


def test_latex_has_the_processor():
    text = fastmi.export(fastmi.process(fastmi.load("takahashi-imada")), "latex")
    assert r"$\hat c_{1,[A,B]}$ & $-1/12$" in text.partition("Processor")[2]
