"""The time and the memory of each command, as a whole process, on a small input and on a large one."""

import json
import shlex
import shutil
import sys
from statistics import median_low

import chains
import numpy as np
import page
import pytest
import samples

import fastmi
from fastmi.cli.arguments import parser

# A process begins with the peak memory of its parent, so a small one stands between.
LAUNCHER = """
import os, subprocess, sys, time
begun = time.perf_counter()
_, status, used = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print([status, time.perf_counter() - begun, used.ru_utime + used.ru_stime, used.ru_maxrss])
"""
COMMANDS = {
    "verify": ("forest-ruth-4.csv", "forward-12-31"),
    "error": ("strang", "chin-4a --order 18"),
    "convergence": ("strang", "sofroniou-spaletta-10 --size 8"),
    "table": ("strang --order 4", "100000-methods.npz --order 10 -o out.npz"),
    "conditions": ("--order 4 --stages 3", "--order 12 --commutator all"),
    "search": (
        "--order 4 --stages 5 --positive none -o out",
        "--order 8 --stages 19 --family strang --positive none -o out",
    ),
    "design": (
        "--problem kepler --error 1e-6 --seconds 3 -o out",
        "--hamiltonian 8-spins.txt --error 1e-6 --seconds 10 -o out",
    ),
    "increase-order": ("chin-2", "chin-2 --to 14"),
    "process": ("takahashi-imada", "bcm-p13-8-kernel --plain"),
    "lift": ("strang --operators 3", "composition-10-39 --operators 8"),
    "refine": ("blanes-moan-s6 --order 4", "forward-10-31 --order 10 --digits 200"),
    "certify": ("chin-4a --order 4", "forward-12-31 --order 12"),
    "steps": ("suzuki-4 --hamiltonian 8-spins.txt --error 1e-3", "suzuki-4 --hamiltonian 100-spins.txt --error 1e-3"),
    "compare": ("strang pefrl --problem kepler", "--hamiltonian 8-spins.txt --time 10 --error 1e-6"),
    "list": ("chin", "HMC"),
    "show": ("strang", "forward-12-37 --format latex"),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "forest-ruth-4.csv").write_text(fastmi.export(fastmi.load("forest-ruth-4"), "csv"))
    a, b = np.random.default_rng(0).random((2, 100_000, 36)) / 18
    np.savez(folder / "100000-methods.npz", a=a, b=b)
    for spins in (8, 100):
        (folder / f"{spins}-spins.txt").write_text(chains.text(chains.chains(spins)["Heisenberg"]))
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command(command, inputs, tables, rounds_for, pytestconfig):
    def run(flags):
        shutil.rmtree(inputs / "out", ignore_errors=True)  # or a search would resume
        code = f"import sys; sys.argv[1:] = {[*samples.FASTMI, command, *shlex.split(flags)]}{LAUNCHER}"
        status, wall, cpu, memory = json.loads(samples.python(code, cwd=inputs))
        assert status == 0
        return cpu if pytestconfig.getoption("--cpu-time") else wall, memory

    for flags in COMMANDS[command]:
        first = run(flags)  # it may compile
        seconds, memory = median_low(run(flags) for _ in range(rounds_for(3, first[0]) if first[0] < 4 else 1))
        mebibytes = memory / (2**20 if sys.platform == "darwin" else 2**10)
        tables["Command", "Time", "Memory"].append(
            (f"`{command} {flags}`", page.duration(seconds), f"{mebibytes:,.0f} MiB")
        )


def test_no_command_is_left_out():
    assert set(COMMANDS) == set(parser()._subparsers._group_actions[0].choices)
