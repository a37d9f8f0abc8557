"""What commands list and write is what its name says."""

import os
import subprocess
from pathlib import Path

import pytest
import samples

import fastmi


def test_a_method_whose_processor_runs_backward_is_not_listed_as_positive(cli):
    assert min(fastmi.load("rebound-pmlf4").processor.a) < 0
    positive = {entry["name"] for entry in cli("list", "--positive", "--json").json["methods"]}
    assert positive == {entry["name"] for entry in cli("list", "--json").json["methods"] if entry["positive"]}
    assert {"strang", "chin-4a", "takahashi-imada", "forward-kernel-6-3"} <= positive
    assert not {"rebound-pmlf4", "forest-ruth-4"} & positive


@pytest.mark.parametrize("ending", ["tex", "py", "csv", "JL", "c", "h", "f90", "json", "npz"])
@pytest.mark.parametrize("command", ["refine yoshida-6a --order 6", "lift omf4 --operators 3", "process rowlands"])
def test_a_method_is_written_as_show_would_write_it(cli, command, ending):
    cli(*command.split(), "-o", "made.json")
    shown, made = cli("show", "made.json", "-o", f"shown.{ending}"), cli(*command.split(), "-o", f"made.{ending}")
    assert made.status == shown.status
    if made.status:
        assert ".json file holds any method" in made.err
        assert not Path(f"made.{ending}").exists()
    else:
        assert Path(f"made.{ending}").read_text() == Path(f"shown.{ending}").read_text()


def test_any_other_ending_gets_a_method_file_and_a_dash_no_file(cli):
    cli("lift", "strang", "--operators", 3, "-o", "made.txt")
    assert Path("made.txt").read_text().startswith("{")
    assert cli("lift", "strang", "--operators", 3, "-o", "-") == cli("lift", "strang", "--operators", 3)
    assert os.listdir() == ["made.txt"]


def test_an_export_is_utf_8_in_a_pipe_too(tmp_path):
    fastmi.save(fastmi.load("Størmer-Verlet").replace(name="Størmer"), file := tmp_path / "m.json")
    command = [*samples.FASTMI, "show", file, "--format", "python"]
    assert "Størmer".encode() in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
