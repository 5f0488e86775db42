import csv
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
import typer
from distributed import LocalCluster
from filelock import FileLock
from typer.testing import CliRunner

import risctl
from risctl.simulators.study import cli, plots, workers
from risctl.simulators.study.cell import Cell, RunFigures, run_cell
from risctl.simulators.study.design import Design, Run
from risctl.simulators.study.summary import summarize

SMALL = [
    *("--elements", "12", "--coupling", "0.2,1.5", "--size", "0,16", "--snr-db", "25"),
    *("--method", "ds,ga,rr-cd,cd,casc-tabp", "--realizations", "3"),
]
app = typer.Typer()
app.command()(cli.study)


def study(folder, *options, workers=("--workers", "1")):
    arguments = [*options, *workers, "--out", str(folder)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def results(folder):
    return (folder / "results.csv").read_bytes()


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return folder, study(folder, *SMALL).output


@pytest.fixture
def unplotted(monkeypatch):
    monkeypatch.setattr(plots, "write_plots", lambda *_: None)


@pytest.fixture
def computed(monkeypatch, unplotted):
    """The cells that a study in this process computes."""
    keys = []
    monkeypatch.setattr(workers, "run_cell", lambda d, *key: keys.append(key) or run_cell(d, *key))
    return keys


def test_a_study_writes_a_row_for_every_run_and_its_plots(finished):
    folder, output = finished
    rows = table(folder / "results.csv")
    started = [("random", "0"), ("ds", "16"), ("rr-cd", "16")]
    runs = [(method, "random", "16") for method in ("ds", "ga", "rr-cd")]
    runs += [(method, *start) for method in ("casc-tabp", "cd") for start in started]
    assert [(r["method"], r["init"], r["size"]) for r in rows] == 2 * runs
    assert [row["evaluations"] for row in rows[:2]] == ["16", "160"]
    assert all(0 < float(row["gain_se"]) < float(row["gain"]) for row in rows)
    assert all(float(row["memory_bytes"]) > 0 for row in table(folder / "resources.csv"))
    for name in ("gain", "evaluations", "resources"):
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert "6/6" in output


def test_channels_that_are_not_passive_are_flagged(finished):
    folder, output = finished
    flags = {(row["coupling"], row["passive_fraction"]) for row in table(folder / "results.csv")}
    assert flags == {("0.2", "1"), ("1.5", "0")}
    assert "mu_n 1.5 *" in output
    assert "mu_n 0.2 *" not in output


def test_a_realization_is_the_mnt_oracle_of_its_seed_scored_without_noise():
    design = Design(elements=8, method=("tabu",), snr_db=0, seed=2)
    oracle = risctl.build_oracle({"kind": "mnt", "elements": 8, "coupling": 0.4, "seed": 200_007})
    gain = run_cell(design, 0.4, 7).outcomes[0].gain
    assert gain == pytest.approx(risctl.optimize(oracle, "tabu").gain)


def test_a_method_gets_the_same_numbers_whatever_else_runs():
    def outcomes(*methods):
        design = Design(elements=20, size=(30,), method=methods, snr_db=20)
        pairs = zip(design.runs(), run_cell(design, 0.5, 3).outcomes, strict=True)
        return {run: outcome[:2] for run, outcome in pairs if run.method == "cd"}

    assert outcomes("cd") == outcomes("ga", "rr-cd", "tabp", "cd")


def test_auto_takes_the_size_as_its_budget():
    design = Design(elements=20, size=(0, 12), method=("auto",))
    assert [outcome.evaluations for outcome in run_cell(design, 0.5, 3).outcomes] == [12]


def test_standard_errors_are_those_of_the_mean_and_of_the_paired_ratio():
    design = Design(coupling=(0.5,), size=(0,), method=("cd", "tabu"), realizations=4)
    cells = [
        Cell(0.5, index, True, [RunFigures(gain, 1, 1, 1), RunFigures(1.5 * gain, 1, 1, 1)])
        for index, gain in enumerate([1, 3, 5, 7])
    ]
    cd, tabu = summarize(design, cells)
    assert (cd.gain, cd.gain_se) == pytest.approx((4, np.sqrt(20 / 3) / 2))
    assert (tabu.gain_vs_cd, tabu.gain_vs_cd_se) == pytest.approx((1.5, 0))


def test_the_paper_preset_covers_every_method_of_the_paper(monkeypatch, tmp_path):
    designs = []
    monkeypatch.setattr("risctl.simulators.study.conduct.conduct", lambda d, *_: designs.append(d))
    study(tmp_path, "--paper")
    assert (designs[0].elements, len(designs[0].cells())) == (100, 3 * 1500)
    assert {Run("ga", size=200), Run("casc-tabp", "rr-cd", 100)} < set(designs[0].runs())


def test_two_workers_give_the_numbers_of_one(finished, tmp_path, unplotted):
    study(tmp_path, *SMALL, workers=("--workers", "2"))
    assert results(tmp_path) == results(finished[0])


@pytest.mark.slow
def test_a_dask_cluster_gives_the_numbers_of_one_worker(finished, tmp_path, unplotted):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=2, processes=True, **local) as cluster:
        study(tmp_path, *SMALL, workers=("--scheduler", cluster.scheduler_address))
        assert cluster.scheduler.n_tasks == 6
    assert results(tmp_path) == results(finished[0])


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(risctl.ServiceError, match=f"cannot reach .* {address}"):
            study(tmp_path, *SMALL, workers=("--scheduler", address))


@pytest.mark.parametrize("address", ["", "unused://", "127.0.0.1:port", "127.0.0.1:99999"])
def test_a_malformed_scheduler_address_is_refused(tmp_path, address):
    with pytest.raises(risctl.InputError, match=r"--scheduler: .* is no address"):
        study(tmp_path, workers=("--scheduler", address))


@pytest.mark.parametrize(("lines", "left"), [(0, 6), (3, 4)])
def test_a_torn_journal_resumes_with_the_missing_cells(finished, tmp_path, computed, lines, left):
    whole = (finished[0] / "journal.jsonl").read_bytes().splitlines(keepends=True)
    (tmp_path / "journal.jsonl").write_bytes(b"".join(whole[:lines]) + whole[lines][:40])
    study(tmp_path, *SMALL)
    study(tmp_path, *SMALL)
    assert len(computed) == left
    assert results(tmp_path) == results(finished[0])


def test_more_realizations_extend_a_study(finished, tmp_path, computed):
    study(tmp_path, *SMALL, "--realizations", "2")
    study(tmp_path, *SMALL)
    assert len(computed) == 6
    assert results(tmp_path) == results(finished[0])


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.slow
def test_ctrl_c_stops_cleanly_and_the_same_command_resumes(tmp_path, monkeypatch, computed):
    command = [sys.executable, "-m", "risctl", "study", *SMALL, "--realizations", "50000"]
    with subprocess.Popen(
        [*command, "--workers", "1"],
        cwd=tmp_path,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(
            path.read_bytes().count(b"\n") > 6 for path in tmp_path.glob("*/journal.jsonl")
        ):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        output = process.communicate()[0]
    assert (process.returncode, "Traceback" in output) == (130, False)
    monkeypatch.chdir(tmp_path)
    assert "Resuming: 6 of 6" in CliRunner().invoke(app, SMALL).output
    assert not computed


def test_a_folder_with_another_study_is_left_alone(finished):
    before = (finished[0] / "journal.jsonl").read_bytes()
    with pytest.raises(risctl.ConflictError, match="seed = 0, not 1; repeat its options"):
        study(finished[0], *SMALL, "--seed", "1")
    assert (finished[0] / "journal.jsonl").read_bytes() == before


def test_a_folder_in_use_is_refused(tmp_path):
    with FileLock(tmp_path / ".lock"), pytest.raises(risctl.ConflictError, match="is running"):
        study(tmp_path, *SMALL)


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(risctl.StorageError, match="another --out"):
        study(tmp_path / "taken", *SMALL)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "tabuu"], "--method: unknown method 'tabuu' .did you mean 'tabu'"),
        (["--coupling", "strong"], "--coupling: should be a valid number"),
        (["--coupling", "nan"], "--coupling: should be a finite number"),
        (["--size", ""], "--size: give 1 to 50 values"),
        (["--size", "0,1"], "--size: 'ga' needs a size of 2 or more"),
        (["--realizations", "1"], "--realizations: should be greater"),
        (["--snr-db", "inf"], "--snr-db: should be a finite number"),
        (["--scheduler", "unused://"], "--workers: a cluster brings its own"),
    ],
)
def test_a_bad_option_is_named_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(risctl.InputError, match=message):
        study(tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("module", "options", "extra"),
    [("joblib", [], "study"), ("distributed", ["--scheduler", "unused://"], "cluster")],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, options, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(risctl.RisctlError, match=rf"needs {module}; install risctl\[{extra}\]"):
        study(tmp_path, *options, workers=())


def test_importing_the_command_loads_none_of_the_extras():
    code = "import sys, risctl.simulators.study.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"joblib", "matplotlib", "distributed"} & set(loaded.stdout.split())
