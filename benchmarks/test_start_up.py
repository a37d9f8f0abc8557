"""The first call in a new process, beside importing Numba or beside the baseline release."""

import os
import tempfile

import pytest
import samples

import fastmi


@pytest.mark.parametrize("cache", ["warm", "no"])
@pytest.mark.parametrize("methods", [1, 4096])
def test_the_first_evaluate(compare, report_cost, tmp_path, methods, cache):
    code = f"import fastmi, numpy; a = numpy.ones(({methods}, 36)); print(fastmi.evaluate(a, a, 10)[0, 0])"

    def first_call():
        folder = tmp_path if cache == "warm" else tempfile.mkdtemp(dir=tmp_path)
        return samples.python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)})

    assert first_call() == "36.0"
    times = compare(first_call, lambda: samples.python("import numba"), 5)
    work = f"first `evaluate` of {methods:,}, {cache} disk cache"
    report_cost(work, "`import numba`", times)


@pytest.mark.parametrize("name", ["forest-ruth-4", "sofroniou-spaletta-10"])
def test_a_plain_verify(compare, report_cost, baseline, tmp_path, name):
    (file := tmp_path / "method.csv").write_text(fastmi.export(fastmi.load(name), "csv"))
    times = compare(
        lambda: samples.run("verify", file, check=True),
        lambda: samples.run("verify", file, cwd=baseline, check=True),
        5,
        (2, 2),
    )
    report_cost(f"`fastmi verify` of a table with `{name}`", "the baseline release", times)
