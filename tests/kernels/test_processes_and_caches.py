import os
import platform
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import samples

import fastmi

STRANG = "import fastmi; print(fastmi.evaluate([[0.5, 0.5]] * 300, [[1, 0]] * 300, {order})[-1, -1])"
SMALL = """
import numpy as np
from fastmi.kernels.tables import reduce_modulo
reduce_modulo(x := np.array([3.0, 4, 6, 7]), 3.0)
print(x.astype(int).tolist())
"""


@pytest.mark.slow
def test_processes_share_a_cold_cache_and_survive_a_damaged_one(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}

    def last_condition(order):
        return float(samples.python(STRANG.format(order=order), env=env))

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(last_condition, (3, 4, 5))) == [2**-2, 2**-3, 2**-4]
    stamps = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nb?")}
    assert [last_condition(order) for order in (5, 3)] == [2**-4, 2**-2]
    assert stamps
    assert stamps == {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nb?")}
    for file in stamps:
        file.write_bytes(file.read_bytes()[:20])
    assert last_condition(3) == 2**-2


def test_no_writable_cache_is_needed(tmp_path):
    (tmp_path / "file").touch()
    assert (
        samples.python(SMALL, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}) == "[0, 1, 0, 1]"
    )


def test_a_block_of_zeros_costs_only_a_compilation(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    samples.python(SMALL, env=env)
    (file,) = tmp_path.rglob("*.nbc")
    data = file.read_bytes()
    file.write_bytes(data[: len(data) // 4] + bytes(len(data) // 2) + data[len(data) // 4 + len(data) // 2 :])
    assert samples.python(SMALL, env=env) == "[0, 1, 0, 1]"


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_an_outdated_kernel_does_not_return_after_a_failed_write(tmp_path):
    shutil.copytree(Path(fastmi.__file__).parent, tmp_path / "fastmi", ignore=shutil.ignore_patterns("__pycache__"))
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    assert samples.python(SMALL, **options) == "[0, 1, 0, 1]"
    source = tmp_path / "fastmi" / "kernels" / "tables.py"
    source.write_text(source.read_text().replace("x[i] -= np.rint(x[i] * inverse) * modulus", "x[i] = 7"))
    full_disk = "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
    full_disk += "resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048))\n"
    assert [samples.python(before + SMALL, **options) for before in (full_disk, "")] == ["[7, 7, 7, 7]"] * 2


def test_kernels_run_where_numba_cannot_store_or_load_them():
    gone = "from numba.core.compiler import CompileResult\ndel CompileResult._reduce, CompileResult._rebuild\n"
    assert samples.python(gone + SMALL) == "[0, 1, 0, 1]"


def test_a_disabled_compiler_is_refused_and_verify_needs_none():
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    refused = samples.run("table", "strang", "--order", 3, env=env)
    assert (refused.returncode, "NUMBA_DISABLE_JIT" in refused.stderr, "Traceback" in refused.stderr) == (
        2,
        True,
        False,
    )
    assert samples.run("verify", "strang", env=env).returncode == 0


def test_a_thread_that_outlives_the_main_one_can_evaluate():
    code = """
import threading, fastmi, numpy as np
def work():
    threading.main_thread().join()
    print(fastmi.evaluate(np.ones((4000, 30)), np.ones((4000, 30)), 8)[-1, 0])
fastmi.evaluate([1], [1], 8)
fastmi.set_threads(2)
threading.Thread(target=work).start()
"""
    assert samples.python(code) == "30.0"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_while_another_thread_compiles_does_not_hang_the_child():
    code = """
import os, signal, threading, time, fastmi
from numba.core.compiler_lock import global_compiler_lock
fastmi.evaluate([1], [1], 2)
held = threading.Event()
def hold():
    with global_compiler_lock:
        held.set()
        time.sleep(0.5)
threading.Thread(target=hold).start()
held.wait()
if (child := os.fork()) == 0:
    signal.alarm(100)
    os._exit(int(fastmi.evaluate([1], [1], 3)[0] != 1))
print(os.waitpid(child, 0)[1])
"""
    assert samples.python(code) == "0"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_threads_work_after_a_fork():
    code = """
import os, fastmi, numpy as np
fastmi.set_threads(2)
a = np.random.default_rng(0).random((2000, 30))
before = fastmi.evaluate(a, a, 8)
if (child := os.fork()) == 0:
    os._exit(0 if np.array_equal(fastmi.evaluate(a, a, 8), before) else 1)
print(os.waitpid(child, 0)[1])
"""
    assert samples.python(code) == "0"


def test_callers_threads_do_not_disturb_each_other():
    batches = np.random.default_rng(0).random((8, 2000, 30))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda a: fastmi.evaluate(a, a, 8), batches))
    for a, result in zip(batches, results, strict=True):
        assert np.allclose(result[:, 1], (a * a.cumsum(1)).sum(1))
        assert np.array_equal(result, fastmi.evaluate(a, a, 8))


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
@pytest.mark.parametrize("features", ["", "+avx512f,-avx512f"], ids=["avx2", "the layout of avx-512"])
def test_avx2_code_has_vector_multiply_adds_and_the_same_values(tmp_path, features):
    code = """
import fastmi, numpy as np
from fastmi.kernels.batch import run
a = np.random.default_rng(0).random((300, 11)) * (1 + 1j)
for x in (a, a.real):
    few, whole = (fastmi.evaluate(x[:n], x[:n], 5, {"(0,1)": x[:n]}) for n in (20, 300))  # the loop, then unrolled
    assert np.array_equal(fastmi.evaluate(x[0], x[0], 5), fastmi.evaluate(x, x, 5)[0])  # narrow vectors, then wide
    assert np.array_equal(whole[:20], few)
    assert np.allclose(whole[:, -1], (x * x.cumsum(1) ** 4).sum(1))
print(*run.inspect_asm().values())
"""
    target = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": features, "NUMBA_CACHE_DIR": str(tmp_path)}
    assembly = samples.python(code, env=os.environ | target)
    assert re.search(r"vfmadd\d+pd.*ymm", assembly)
    assert "zmm" not in assembly
