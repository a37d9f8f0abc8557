"""`table` takes a batch in each form that people save, or says how to give it."""

from pathlib import Path

import numpy as np
import pytest

A, B = [[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 1, 0], [1, 0, 0]], [[1, 0, 0], [0.5, 0.5, 0], [0.5, 0.5, 0], [1, 0, 0]]
SECOND_MOMENTS = [0.25, 0.3125, 0.5, 1]  # the sums of b c**2
ROWS = "0.5,0.5,0,1,0,0\n0.25,0.5,0.25,0.5,0.5,0\n0,1,0,0.5,0.5,0\n1,0,0,1,0,0\n"
PLAIN = "a1,a2,a3,b1,b2,b3\n" + ROWS


def second_moments(cli, name):
    return [method["values"][-1] for method in cli("table", name, "--order", 3, "--json").json["methods"]]


@pytest.mark.parametrize("axis", range(3))
def test_npy_has_a_and_b_on_its_axis_of_two(cli, axis, monkeypatch):
    monkeypatch.setattr("fastmi.cli.table._CELLS", 30)
    np.save("batch.npy", np.stack([A, B], axis))
    assert second_moments(cli, "batch.npy") == SECOND_MOMENTS


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        "\n".join(",".join(line.split(",")[::-1]) for line in PLAIN.split()).encode(),
        PLAIN.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n").encode("utf-16"),
        ("My methods\n\nA_1, A_2, A_3, B_1, B_2, B_3\n\n" + ROWS).encode("utf-8-sig"),
        ("# a1\ta2\ta3\tb1\tb2\tb3\n" + ROWS.replace(",", "\t")).encode(),
    ],
)
def test_csv_has_a_row_for_each_method(cli, data):
    Path("batch.csv").write_bytes(data)
    assert second_moments(cli, "batch.csv") == SECOND_MOMENTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((PLAIN.replace("a3", other), "each a and as many b") for other in ("c3", "a2", "b3")),
        *((PLAIN + row, "must be 6 decimals") for row in ("1,2\n", "1,x,0,0,0,0\n", "1,(0.5),0,0,0,0\n")),
        ("a1,a2,b1,b2\n1,1\n1,1\n", "must be 4 decimals"),
        ("a1,b1\n", "no methods"),
        (ROWS * 9, "the header a1,a2,..,b1,b2,.."),
    ],
)
def test_a_doubtful_csv_is_refused(cli, text, cause):
    Path("batch.csv").write_text(text)
    outcome = cli("table", "batch.csv", "--order", 3)
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize("shape", [(5, 6), (2, 2, 3), (0, 2, 3), (4, 3, 3)])
def test_a_doubtful_npy_is_told_how(cli, shape):
    np.save("batch.npy", np.ones(shape))
    assert "numpy.savez(file, a=a, b=b)" in cli("table", "batch.npy", "--order", 3).err


def test_a_csv_of_one_method_is_still_that(cli):
    Path("strang.csv").write_text("a,b\n1/2,1\n1/2,0\n")
    assert cli("table", "strang.csv", "--order", 3, "--exact", "--json").json["methods"][0]["values"][-1] == "1/4"
