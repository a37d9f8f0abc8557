import json
import os
import signal
import subprocess
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import reference
import samples
from scipy.optimize import minimize_scalar
from threadpoolctl import threadpool_info, threadpool_limits

import fastmi
from fastmi import Problem, find_methods, load, verify
from fastmi.jobs import workers
from fastmi.search.start import run_start

SEARCH = ["search", "--order", 6, "--stages", 7, "--commutator", "(0,1)", "--commutator", "(1,2)"]


def contents(folder):
    return {str(file.relative_to(folder)): file.read_text() for file in folder.rglob("[!.]*.json")}


class LastFirst(ThreadPoolExecutor):
    """Runs the newest start first, and counts those that were given solutions to hop from."""

    def __init__(self):
        super().__init__(1)
        self.waiting, self.hopped = [], 0

    def submit(self, start, clock):
        self.hopped += bool(start.args[-1])
        self.waiting.append((future := Future(), partial(start, clock)))
        super().submit(self.run_newest)
        return future

    def run_newest(self):
        future, call = self.waiting.pop()
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)


@pytest.mark.parametrize(
    "problem",
    [
        Problem(6, 6, samples.PAIR),
        Problem(6, 7, samples.PAIR),
        Problem(6, 5, ["[B,[A,B]]", "[B,[A,[A,[A,B]]]]"], form="ABA"),
        Problem(4, 5, complex=True),
        Problem(3, 4, symmetric=False, positive="none"),
    ],
)
def test_found_methods_have_the_order_by_the_reference(problem):
    best, settings = find_methods(problem, 4)[0], problem.settings
    assert max(map(abs, reference.defect(best, settings["order"][0]).values()), default=0) < 1e-14
    assert set(best.brackets) == set(settings["commutators"])
    if settings["positive"] == "ab":
        assert sum(x.real > 0 for x in best.b) == settings["stages"]
        assert all(x.real > 0 for x in best.a[1:])


def test_nine_stages_reach_the_target_lem():
    ranked = find_methods(Problem(6, 9, samples.PAIR), 32)
    lems = [verify(method).lem for method in ranked]
    assert lems == sorted(lems)
    assert lems[0] <= 1.4e-3
    assert np.allclose(*(np.array(method.b, float) for method in (ranked[0], load("forward-6-9"))), atol=1e-3)


def test_one_free_weight_ends_at_the_minimum_of_the_reference():
    def lem(weight):
        return reference.lem(fastmi.Method([0, "1/2", "1/2"], [w := Fraction(weight), 1 - 2 * w, w]), 2)

    (best,) = find_methods(Problem(2, 3), 3)
    assert float(best.b[0]) == pytest.approx(minimize_scalar(lem, bounds=(0, 0.5)).x, abs=1e-4)


def test_a_method_that_gains_an_order_has_it_to_every_digit():
    report = verify(find_methods(Problem(4, 7, [*samples.PAIR, "(0,3)"]), 2)[0])
    assert (report.order, report.digits) == (6, 40)


def test_forest_ruth_is_found_once():
    (method,), known = find_methods(Problem(4, 3, form="ABA", positive="none"), 8), load("forest-ruth-4")
    assert (method.a, method.b) == (known.a, known.b)


def test_yoshidas_seven_stages_are_found():
    best = find_methods(Problem(6, 7, form="ABA", positive="none"), 32)[0]
    assert max(abs(x - y) for x, y in zip(best.b, load("yoshida-6a").b, strict=True)) < 1e-35


def test_searches_under_a_relation_and_for_a_generalized_order():
    assert verify(find_methods(Problem(6, 5, samples.PAIR, rkn=True), 2)[0], rkn=True).order == 6
    assert find_methods(Problem((8, 2), 4, form="ABA"), 2)[0].b[0] - load("saba4").b[0] == pytest.approx(0, abs=1e-39)


@pytest.mark.parametrize(("ansatz", "barrier"), [
    (["--order", 4, "--stages", 5], "Sheng and Suzuki"),
    (["--order", 6, "--stages", 8, "--commutator", "[B,[A,B]]"], "Auzinger"),
    (["--order", 8, "--stages", 5, "--commutator", "(0,1)", "--commutator", "(1,2)"], "7 letters"),
])  # fmt: skip
def test_nothing_is_reported_behind_a_barrier(cli, tmp_path, ansatz, barrier):
    outcome = cli("search", *ansatz, "--starts", 4, "-o", "out")
    assert (outcome.status, outcome.out) == (1, "")
    assert barrier in outcome.err
    assert not (tmp_path / "out" / "best.json").exists()


def test_results_depend_on_the_seed_and_not_on_the_workers(tmp_path, monkeypatch):
    """Only starts past the eighth hop from the pool, and a new process takes a while to join in."""
    problem, starts, answered = Problem(6, 7, samples.PAIR), 24, threading.Event()

    def stored(name, seed=5, **where):
        find_methods(problem, starts, seed, folder=tmp_path / name, **where)
        return contents(tmp_path / name / "starts")

    def after_another_process(call, *arguments):
        assert answered.wait(120)
        return here(call, *arguments)

    def send(pipe, message):
        if message.func is run_start:
            answered.set()
        elsewhere(pipe, message)

    alone = stored("alone", workers=1)
    with LastFirst() as backward:
        assert stored("backward", executor=backward) == alone
    assert backward.hopped >= starts // 2
    with ThreadPoolExecutor(3) as threads:
        assert stored("threads", executor=threads) == alone
    assert stored("other seed", 6, workers=1) != alone
    here, elsewhere = workers._outcome, workers._send
    monkeypatch.setattr(workers, "_outcome", after_another_process)
    monkeypatch.setattr(workers, "_send", send)
    assert stored("processes", workers=2) == alone


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    """A thread that has ended sets them, since threadpoolctl may ignore all other threads while that one lives."""
    with ThreadPoolExecutor(1) as thread:
        limits = thread.submit(threadpool_limits, 2).result()
    yield
    with ThreadPoolExecutor(1) as thread:
        thread.submit(limits.restore_original_limits).result()


def test_a_timed_search_on_the_callers_threads_gives_blas_its_threads_back(two_blas_threads):
    for _ in range(3):
        with ThreadPoolExecutor(3) as threads:
            find_methods(Problem(6, 9, samples.PAIR), seconds=0.1, executor=threads)
            assert blas_threads() == {2}
        assert blas_threads() == {2}


def test_searches_that_overlap_give_blas_its_threads_back(two_blas_threads):
    first_began, second_began = threading.Event(), threading.Event()

    def first_waits(*_):
        first_began.set()
        assert second_began.wait(120)

    def second_waits(*_):
        second_began.set()
        first.result()
        assert blas_threads() == {1}

    with ThreadPoolExecutor(1) as thread:
        first = thread.submit(find_methods, Problem(2, 3), 1, workers=1, progress=first_waits)
        assert first_began.wait(120)
        find_methods(Problem(2, 3), 1, workers=1, progress=second_waits)
        assert blas_threads() == {2}


@pytest.mark.parametrize(
    ("common", "first", "second"),
    [
        ("--order 6 --stages 7 --positive none", "--commutator (0,1)", "--commutator (1,2)"),
        ("--order 4 --stages 4 --fewest-commutators", "--commutator (0,1)", "--commutator (2)"),
        ("--order 4 --stages 5 --positive none", "--vanish [B,[B,[A,B]]]", "--vanish [A,[A,[A,[A,B]]]]"),
    ],
)
def test_a_search_resumes_with_its_flags_in_another_order(cli, tmp_path, common, first, second):
    def search(folder, starts, *flags):
        return cli("search", *" ".join([common, *flags]).split(), "--starts", starts, "--workers", 1, "-o", folder)

    search("whole", 14, first, second)
    search("resumed", 10, first, second)
    assert search("resumed", 14, second, first).status == 0
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")
    assert "different search" in search("resumed", 14, second).err


def test_a_start_does_not_depend_on_what_freed_memory_holds():
    problem = Problem(6, 5, samples.PAIR, form="ABA", rkn=True)

    def start(number, litter):
        blocks = [np.full(size, litter) for size in range(1, 2000)]
        del blocks
        return find_methods(problem, 1, number, workers=1)

    for number in range(8):
        assert start(number, 0.0) == start(number, 1e9)


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_search_resumes_with_nothing_lost(cli, tmp_path, name, status):
    command = [*samples.FASTMI, *map(str, SEARCH), "--starts", "5000", "-o", "cut"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while len(list(tmp_path.glob("cut/starts/*.json"))) < 2 and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
        try:
            assert "Traceback" not in process.communicate(timeout=60)[1]  # this also waits for the workers
        finally:
            process.kill()  # a hang must fail the test, not stall the run
    assert process.returncode == status
    stamps = {file: file.stat().st_mtime_ns for file in tmp_path.glob("cut/starts/[!.]*.json")}
    starts = max(int(file.stem) for file in stamps) + 3
    for folder in ("cut", "whole"):
        assert cli(*SEARCH, "--starts", starts, "-o", folder).status == 0
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")
    assert all(file.stat().st_mtime_ns == stamp for file, stamp in stamps.items())


def test_other_folders_are_refused_and_left_alone(cli, tmp_path):
    cli(*SEARCH, "--starts", 1, "-o", "out")
    before = contents(tmp_path)
    assert "different search: its seed" in cli(*SEARCH, "--seed", 1, "-o", "out").err
    assert "not empty" in cli(*SEARCH, "-o", ".").err
    assert contents(tmp_path) == before


def test_a_folder_is_held_by_one_search_at_a_time(tmp_path):
    problem, refusals = Problem(2, 3), []

    def second_search(*_):
        with pytest.raises(fastmi.InputError, match="another search is running") as refusal:
            find_methods(problem, 1, folder=tmp_path, workers=1)
        refusals.append(refusal)

    found = find_methods(problem, 1, folder=tmp_path, workers=1, progress=second_search)
    assert refusals
    assert find_methods(problem, 1, folder=tmp_path, workers=1) == found


@pytest.mark.parametrize("flags", ["", "--processed"])
@pytest.mark.parametrize("edited", ["coefficient", "lem"])
def test_a_stored_method_that_was_edited_is_not_ranked(cli, tmp_path, flags, edited):
    command = f"search --order 4 --stages 6 --positive none --starts 1 --workers 1 -o out {flags}".split()
    assert cli(*command).status == cli(*command).status == 0
    document = json.loads((file := tmp_path / "out/starts/0000000.json").read_text())
    method = document["method"]
    if edited == "lem":
        method["meta"]["lem"] /= 2
    elif flags:
        method["processor"]["commutators"][0]["[A,B]"] = "0.1"
    else:
        method["b"][0] = str(Fraction(method["b"][0]) + Fraction(1, 10**6))
    file.write_text(json.dumps(document))
    outcome = cli(*command)
    assert (outcome.status, "0000000.json is no start of this search" in outcome.err) == (2, True)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(
                samples.run, *SEARCH, "--starts", 24, "--scheduler", cluster.scheduler_address, "-o", "far"
            )
            while not (running.done() or list(tmp_path.glob("far/starts/*.json"))):
                time.sleep(0.02)
            assert not running.done()
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            assert running.result().returncode == 0
    cli(*SEARCH, "--starts", 24, "-o", "near")
    assert contents(tmp_path / "far") == contents(tmp_path / "near")
    assert fastmi.certify(load("far/best.json"), 6)
