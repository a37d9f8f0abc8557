"""Run the examples of the README, the docs and the examples folder."""

import doctest
import os
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def matches(shown, printed):
    """Dots stand for any text, but never for the denial of a certificate."""
    denials = [text.count("not certified") for text in (shown, printed)]
    return denials[0] == denials[1] and doctest.OutputChecker().check_output(shown, printed, FLAGS)


def test_dots_do_not_hide_a_missing_certificate():
    assert matches("order ... certified\n", "order 6, certified\n")
    assert not matches("order ... certified\n", "order 6, not certified\n")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:console|pycon)")], ids=lambda page: page.name
)
def test_the_examples_print_what_the_page_shows(page, cli):
    for block in blocks(page, "console"):
        for example in re.split(r"(?m)^\$ ", block.replace("\\\n", ""))[1:]:
            command, _, shown = example.partition("\n")
            program, *arguments = shlex.split(command)
            if program == "cat":  # the page shows a file for the reader to make
                Path(arguments[0]).write_text(shown, encoding="utf-8")
                continue
            outcome = cli(*arguments)
            is_refusal = shown.startswith("fastmi:")
            assert (outcome.status == 2) == is_refusal, outcome.err
            printed = outcome.err if is_refusal else outcome.out
            assert matches(shown, printed), f"{command}\n{printed}"
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(session).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([\w./-]+\.(?:md|png|py))(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("least_squares", "order 6\ncertified positive: True"),
        ("minimize", r"order 4, LEM 0\.013634 before and 0\.0(0|1[0-2])\d+ after"),
        ("diffusion", r"forest-ruth-4( +blows up){4}\n(?s:.*)chin-4a( +\d\.\de-\d\d){3} +\d\.\de-0[67]\n"),
        ("diffusion", r"forward-6-5( +\S+){3} +\d\.\de-12\nforward-rkn-8-8( +\S+){2} +\d\.\de-13 "),
        ("ground_state", r"energy 1\.00000000\ndistance from the true state \de-(09|1\d)"),
        ("time_dependent", r"strang .* order 2\nblanes-moan-s6 .* order 4\nblanes-moan-s10 .* order 6"),
    ],
)
def test_the_example_programs(name, pattern, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert re.search(pattern, capsys.readouterr().out)


@pytest.mark.parametrize(
    ("example", "library", "method", "order"),
    [
        ("blackjax_integrator", "blackjax", "strang", 2),
        ("blackjax_integrator", "blackjax", "omf4", 4),
        ("blackjax_integrator", "blackjax", "yoshida-6a", 6),
        ("qiskit_formula", "qiskit", "ruth-3", 3),
        ("qiskit_formula", "qiskit", "omf4", 4),
        ("qiskit_formula", "qiskit", "yoshida-6a", 6),
    ],
)
def test_a_method_has_its_order_in_another_library(example, library, method, order, capsys, monkeypatch):
    if not os.environ.get("FASTMI_REQUIRE_EXAMPLES"):  # with it, a missing library fails the test
        pytest.importorskip(library)
    monkeypatch.setattr(sys, "argv", [example, method])
    runpy.run_path(str(ROOT / "examples" / f"{example}.py"))
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(order, abs=0.25)
