import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import fastmi

ROOT = Path(fastmi.__file__).parent
LAYERS = """
    errors limits kernels algebra method observer systems analysis proofs formats readers catalog jobs pauli cases
    simulation solver bounds search designer cli
"""
# These import by name: the lazy public names, optional packages of third parties, and the command that was asked for.
MAY_IMPORT_BY_NAME = {"fastmi", "fastmi.errors", "fastmi.cli"}
IMPORTERS = {"import_module", "__import__"}


def module_of(file):
    return ".".join(file.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


FILES = {module_of(file): file for file in ROOT.rglob("*.py")}
TREES = {module: ast.parse(file.read_text(encoding="utf-8")) for module, file in FILES.items()}


def imported(module, tree):
    """Return the modules of fastmi that a module imports, at any depth. A public name counts as `fastmi`."""
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            found |= {name if (name := f"{source}.{alias.name}") in FILES else source for alias in node.names}
    return {name for name in found if name.partition(".")[0] == "fastmi"}


def imports_by_name(tree):
    names = (getattr(node, field, None) for node in ast.walk(tree) for field in ("id", "attr", "name"))
    return not IMPORTERS.isdisjoint(names)


def layer(module):
    """The public names reach into every layer below the command line, so only that may use them."""
    return LAYERS.split().index("cli" if module in ("fastmi", "fastmi.__main__") else module.split(".")[1])


def faults(module, tree):
    found = [f"{module} imports {name}" for name in imported(module, tree) if layer(name) > layer(module)]
    if imports_by_name(tree) and module not in MAY_IMPORT_BY_NAME:
        found.append(f"{module} imports by name")
    return found


def check_for_circles(trees):
    TopologicalSorter({module: imported(module, tree) for module, tree in trees.items()}).prepare()


def test_imports_point_down():
    assert [fault for module, tree in TREES.items() for fault in faults(module, tree)] == []


def test_no_files_import_each_other():
    check_for_circles(TREES)


@pytest.mark.parametrize(
    "code",
    [
        "from fastmi.formats.export import export",
        "import fastmi.formats.export",
        "import os, fastmi.formats.export as export",
        "from fastmi import formats",
        "from fastmi import limits, verify",
        "import fastmi",
        "from ..formats import export",
        "from .. import formats",
        "def show():\n    from fastmi.formats import export",
        "from importlib import import_module as load",
        "import importlib\nimportlib.import_module('fastmi.formats.export')",
        "__import__('fastmi.formats.export')",
    ],
)
def test_every_kind_of_upward_import_is_seen(code):
    assert faults("fastmi.method.method", ast.parse(code))


def test_downward_imports_are_allowed():
    code = "import numpy, fastmi.errors\nfrom fastmi import limits\nfrom . import rounding\nfrom ..algebra import lie"
    assert not faults("fastmi.method.method", ast.parse(code))


def test_a_circle_within_a_layer_is_seen():
    with pytest.raises(CycleError):
        check_for_circles(TREES | {"fastmi.method.rounding": ast.parse("from .method import Method")})


def test_every_public_name_loads_and_is_documented():
    pages = (Path(__file__).parents[1] / "docs" / "reference").glob("*.md")
    lines = [line for page in pages for line in page.read_text(encoding="utf-8").splitlines()]
    for name in fastmi.__all__:
        assert getattr(fastmi, name).__doc__
        assert f"::: fastmi.{name}" in lines
