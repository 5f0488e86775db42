"""The command line and the example scripts, run as a user would."""

import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from risctl.config import load_config
from risctl.files.table import read_table
from risctl.patterns import to_bits
from tests.channels import ENDLESS, true_s21
from tests.running import RISCTL, RunningService, clean_environment, risctl, until

EXAMPLES = Path(__file__).parents[2] / "examples"


def decibels(name, output):
    return float(re.search(rf"{name}:\s*(\S+) dB", output)[1])


def test_the_demo_optimizes_the_emulated_bench_and_exits(tmp_path):
    demo = risctl("demo", "--once", "--port", 0, cwd=tmp_path)
    assert demo.returncode == 0, demo.stderr
    assert decibels("after", demo.stdout) > decibels("before", demo.stdout) + 6
    assert re.search(r"0x[0-9A-F]{64}\n", demo.stdout) and "http://127.0.0.1:" in demo.stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_with_no_config_the_service_offers_one_simulator(tmp_path):
    with RunningService(tmp_path) as service:
        assert [(o.name, o.elements) for o in service.client.oracles()] == [("sim", 100)]
        assert service.http.get("/health").json()["status"] == "ok"
    assert service.process.returncode == 0


@pytest.mark.slow
def test_a_job_is_run_listed_and_exported(shared, tmp_path):
    def command(*arguments):
        done = risctl(*arguments, cwd=tmp_path, RISCTL_URL=shared.url)
        assert done.returncode == 0, done.stderr
        return done.stdout

    (tmp_path / "start.txt").write_text("1 1 1 0 0 0\n" * 4)
    options = ["--optimizer", "cd", "--init", "start.txt", "--label", "[red]a\x1b[2J", "--json"]
    job = json.loads(command("run", "bench", *options))
    assert job["request"]["optimizer"]["init"] == "111000" * 4
    assert re.search(rf"{job['id']} .* succeeded .*\[red\]a\\x1b\[2J", command("jobs"))
    command("export", job["id"])
    assert len(read_table((tmp_path / f"{job['id']}.csv").read_bytes()).s21) == job["measurements"]
    reading = json.loads(command("measure", "bench", "start.txt", "--json"))
    assert reading["gain"] == pytest.approx(abs(true_s21("111000" * 4)[0]) ** 2)
    fitted = command("calibrate", "sim", "--name", "by-command", "--budget", 400, "--seed", 1)
    assert decibels("Twin", fitted) < decibels("Affine fit", fitted) < 0


@pytest.mark.parametrize("command", [("measure", "sim"), ("calibrate", "--name", "no", "--table")])
def test_a_bad_file_is_named_with_its_line(shared, tmp_path, command):
    (tmp_path / "bad.csv").write_text("pattern,re,im\n0x1,0.1,oops\n")
    refused = risctl(*command, "bad.csv", cwd=tmp_path, RISCTL_URL=shared.url)
    assert refused.returncode == 2 and "bad.csv: line 2" in refused.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.slow
def test_ctrl_c_pauses_a_job_that_was_run_or_resumed_and_old_retries_are_no_news(shared):
    def interrupted(*arguments):
        with subprocess.Popen(
            [*RISCTL, *arguments, "--url", shared.url],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as watching:
            job = shared.client.job(until(lambda: shared.client.oracle("bench").job))
            shared.reach(job, job.measurements + 300)
            watching.send_signal(signal.SIGINT)
            said = watching.stderr.read()
        assert f"job {job.id} is paused" in said and f"risctl resume {job.id}" in said
        return said, shared.settle(job, "paused")

    shared.bench.inject("nan")
    assert "repeated" in interrupted("run", "bench", "--optimizer", json.dumps(ENDLESS))[0]
    said, job = interrupted("resume", "last")
    assert "repeated" not in said
    assert "cancelled" in risctl("cancel", job.id[:8], "--url", shared.url).stdout


def test_oracles_and_jobs_are_shown_edited_and_deleted(shared, in_process):
    assert re.search(r"bench +bench +4 x 6 +S21 in dB +5.53 GHz +ready", in_process("oracles").out)
    shared.client.optimize("sim", "ds", budget=1, progress=False)
    bare = in_process("run", "--optimizer", "cd")
    assert "risctl run bench" in bare.err and re.search("Oracle: +sim\nOptimizer: +cd", bare.out)
    in_process("edit", "last", "--label", "first try", "--tag", "take=2")
    assert re.search("Label: +first try\nTags: +take=2", in_process("job", "last").out)
    assert "first try" in in_process("jobs", "--tag", "take=2").out
    assert "type more of the id" in in_process("job", "j", status=2).err
    deleted = in_process("delete", "last").out.split()[-1]
    refused = in_process("job", deleted, status=1).err
    assert "`risctl jobs`" in refused and "/v1" not in refused


def test_a_job_is_awaited_and_a_stored_oracle_deleted(shared, in_process):
    shared.client.create_oracle("pair", elements=4, receivers=2)
    in_process("run", "pair", "--optimizer", "cd", "--no-wait")
    shown = in_process("job", "last", "--wait").out
    assert re.search("succeeded.*S21 before.*S21 after.*S31 after", shown, re.DOTALL)
    in_process("delete", "--oracle", "pair")
    assert "pair" not in in_process("oracles").out


@pytest.mark.parametrize("command", [(), ("run",), ("doctor",), ("emulate",)])
def test_help_shows_no_type_on_flags(in_process, command):
    text = in_process(*command, "--help").out
    assert "--help" in text and "<bool>" not in text


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("[oracles.a]\nkind = 'mnt'\nelemnts = 3", "oracles.a.elemnts: unknown key"),
        ("[oracles.a]\nkind = 'mnt'\ncoupling = 0.99", "oracles.a.coupling: this realization"),
        ("[oracles.a]\nkind = 'touchstone'\npath = 'none.s3p'", "none.s3p"),
        ("[oracles.a\n", "line 1"),
    ],
)
@pytest.mark.slow
def test_a_bad_config_is_named_without_a_traceback(tmp_path, config, words):
    (tmp_path / "lab.toml").write_text(config)
    refused = risctl("serve", "--config", "lab.toml", "--port", 0, cwd=tmp_path)
    assert refused.returncode == 2 and words in refused.stderr
    assert "Traceback" not in refused.stderr


@pytest.mark.slow
def test_a_service_that_is_gone_is_named_with_the_remedy(lab):
    lab.stop()
    refused = risctl("jobs", "--url", lab.url)
    assert refused.returncode == 1 and "risctl serve" in refused.stderr


def test_the_example_config_describes_a_bench_and_its_simulator():
    oracles = load_config(EXAMPLES / "bench.toml")
    assert [settings.build().elements for settings in oracles.values()] == [256, 256]


@pytest.mark.parametrize(("runner", "script"), [(sys.executable, "tune.py"), ("sh", "tune.sh")])
def test_an_example_script_tunes_the_bench(shared, tmp_path, runner, script):
    if script == "tune.sh" and not (shutil.which("sh") and shutil.which("curl")):
        pytest.skip("needs sh and curl")
    shared.client.set_pattern("bench", "0" * 24)
    environment = clean_environment(RISCTL_URL=shared.url, no_proxy="127.0.0.1")
    output = subprocess.check_output(
        [runner, EXAMPLES / script], cwd=tmp_path, env=environment, text=True
    )
    job = next(shared.client.jobs())
    assert decibels("now", output) > decibels("before", output) + 3
    assert (job.request.label, job.result.pattern) == (script, to_bits(shared.bench.pattern))
    assert len(read_table((tmp_path / "readings.csv").read_bytes()).s21) == job.measurements
