"""The first call in a new process, beside importing Numba."""

import os
import tempfile

import pytest
import samples


@pytest.mark.parametrize("cache", ["warm", "no"])
@pytest.mark.parametrize("methods", [1, 4096])
def test_the_first_evaluate(compare, report_cost, tmp_path, methods, cache):
    code = f"import fastmi, numpy; a = numpy.ones(({methods}, 36)); print(fastmi.evaluate(a, a, 10)[0, 0])"

    def first_call():
        folder = tmp_path if cache == "warm" else tempfile.mkdtemp(dir=tmp_path)
        assert samples.python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)}) == "36.0"

    times = compare(first_call, lambda: samples.python("import numba"), 5)
    work = f"first `evaluate` of {methods:,}, {cache} disk cache"
    report_cost(work, "`import numba`", times)
