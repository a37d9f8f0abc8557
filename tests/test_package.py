import ast
from pathlib import Path

import fastmi

LAYERS = """
    errors limits kernels algebra method systems analysis proofs formats readers catalog problems search simulation cli
"""


def test_imports_point_down():
    root, layers = Path(fastmi.__file__).parent, LAYERS.split()
    for file in root.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fastmi."):
                assert layers.index(node.module.split(".")[1]) <= layers.index(file.relative_to(root).parts[0]), file


def test_every_public_name_loads_and_is_documented():
    manual = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    for name in fastmi.__all__:
        assert getattr(fastmi, name).__doc__
        assert f"`{name}" in manual
