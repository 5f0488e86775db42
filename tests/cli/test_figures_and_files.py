"""`risctl plot`, `risctl export` and `risctl compare`."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.channels import slowed
from tests.running import RISCTL, until


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_jobs_with_a_tag_are_exported_and_plotted_together(in_process):
    for seat in (1, 2):
        in_process("scan", "sim", "--random", 3, "--tag", "hall=b", "--tag", f"seat={seat}")
    assert in_process("export", "--tag", "hall=b").out == "jobs.csv\n"
    assert pd.read_csv("jobs.csv").seat.tolist() == [1, 1, 1, 2, 2, 2]
    in_process("plot", "--tag", "hall=b", "--tag", "seat", "-o", "seats.svg")
    assert "<!-- seat -->" in Path("seats.svg").read_text()
    assert Path(in_process("plot", "last").out.strip()).read_bytes().startswith(b"\x89PNG")


def test_a_comparison_prints_its_table_even_with_no_matplotlib(in_process, monkeypatch):
    command = ("compare", "sim", "--optimizer", "cd", "--optimizer", '{"name": "ds"}')
    command += ("--seeds", 1, "--budget", 5)
    printed = json.loads(in_process(*command, "--name", "../first try", "--json").out)
    assert [row["runs"] for row in printed["table"]] == [1, 1]
    assert [path.name for path in Path().iterdir()] == ["___first_try.png"]
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    shown = in_process("compare", "--name", "../first try")
    assert "improvement (dB)" in shown.out and "risctl[plot]" in shown.err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("export", "risctl export last"),
        ("plot", "risctl plot last"),
        ("plot last --tag a=1", "risctl plot last"),
        ("delete", "risctl delete last"),
        ("edit last", "--label"),
        ("cancel", "risctl cancel last"),
        ("compare sim", "risctl compare bench"),
        ("compare sim --optimizer cd -o figure.doc", ".png"),
    ],
)
def test_an_incomplete_command_shows_how_to_write_it(in_process, command, words):
    assert words in in_process(*command.split(), status=2).err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_comparison_goes_on_after_its_command_was_stopped(shared, in_process, name):
    command = ["compare", "bench", "--optimizer", "cd,ds", "--seeds", "3", "--budget", "10"]
    command += ["--name", name, "--url", shared.url]
    with (
        slowed(shared.bench, 0.2),
        subprocess.Popen(
            [*RISCTL, *command],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as running,
    ):
        until(lambda: list(shared.client.jobs(tags={"comparison": name})))
        running.send_signal(getattr(signal, name))
        assert ("is paused" in running.stderr.read()) == (name == "SIGINT")
    in_process(*command)
    jobs = shared.client.comparison(name).jobs
    assert [(job.state, job.measurements) for job in jobs] == [("succeeded", 10)] * 6
