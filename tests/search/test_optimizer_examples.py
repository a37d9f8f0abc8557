import os
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    "name",
    ["trust_constr", *(pytest.param(name, marks=pytest.mark.slow) for name in ("differential_evolution", "adam"))],
)
def test_each_ends_in_a_certified_positive_method_of_order_6(name, capsys):
    if name == "adam" and not os.environ.get("FASTMI_REQUIRE_EXAMPLES"):
        pytest.importorskip("torch")
    runpy.run_path(str(EXAMPLES / f"{name}.py"))
    assert capsys.readouterr().out.endswith("order 6\ncertified positive: True\n")
