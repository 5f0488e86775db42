import json
import pickle
import re
import sqlite3
from contextlib import closing, contextmanager
from unittest.mock import patch

import numpy as np
import pytest

from risctl import ConflictError, InputError, InstrumentError, NotFoundError
from risctl.patterns import to_bits
from tests.channels import slowed
from tests.cli.conftest import commands, in_process  # noqa: F401

QUICK = {"budget": 12, "progress": False}
ORDER = [("cd", 1), ("ds", 1), ("ds", 2), ("cd", 2)]


def order_of_running(comparison):
    jobs = sorted(comparison.jobs, key=lambda job: job.finished_at)
    assert {job.state for job in jobs} == {"succeeded"}
    return [(job.tags["optimizer"], job.tags["seed"]) for job in jobs]


@contextmanager
def struck(client, method, call, error):
    """Raise from one of the client's methods, just after the nth call of it."""
    real, calls = getattr(client, method), []

    def strike(*arguments, **keys):
        calls.append(real(*arguments, **keys))
        if len(calls) == call:
            raise error
        return calls[-1]

    with patch.object(client, method, strike), pytest.raises(error) as raised:
        yield raised


def test_jobs_are_interleaved_on_one_baseline_and_summarized(shared):
    shared.client.set_pattern("bench", "01" * 12)
    comparison = shared.client.compare("bench", "cd,ds", 2, tags={"room": "lab"}, **QUICK)
    assert order_of_running(comparison) == ORDER
    assert np.ptp([job.result.baseline_gain_db for job in comparison.jobs]) < 1e-6
    assert to_bits(shared.bench.pattern) == "01" * 12
    first, second = (job for job in comparison.jobs if job.request.optimizer.name == "cd")
    assert first.tags == {
        "comparison": comparison.name,
        "optimizer": "cd",
        "seed": 1,
        "room": "lab",
    }
    gained, row = [job.result.improvement_db for job in (first, second)], comparison.table[0]
    assert row.improvement_db == pytest.approx(sum(gained) / 2)
    assert row.improvement_error_db == pytest.approx(abs(gained[0] - gained[1]) / 2)
    assert re.search(rf"cd +2 +12 .* {row.improvement_db:.2f} ± ", str(comparison))
    assert pickle.loads(pickle.dumps(comparison)) == json.loads(json.dumps(comparison))


def test_the_current_pattern_is_the_baseline_of_all_though_winners_stay(shared):
    shared.client.set_pattern("sim", "0011" * 6)
    keys = {"baseline": "current", "keep": "winner", "name": "pinned", **QUICK}
    shared.client.compare("sim", "cd,ds", 1, **keys)
    longer = shared.client.compare("sim", "cd,ds", 2, **keys)
    assert [job.request.baseline for job in longer.jobs] == ["0011" * 6] * 4


def test_a_finished_comparison_is_measured_anew_unless_it_is_named(shared):
    client, optimizers = shared.client, [{"name": "ds", "size": 3}]
    first, second = (client.compare("sim", optimizers, 1, **QUICK) for _ in range(2))
    assert first.jobs[0].id != second.jobs[0].id
    assert (first.table[0].optimizer, first.table[0].gain_error_db) == ("ds(size=3)", None)
    assert client.compare("sim", optimizers, 1, name=first.name, **QUICK) == first
    for other, budget in ((optimizers, 13), ("cd", 12)):
        with pytest.raises(ConflictError, match="other settings"):
            client.compare("sim", other, 2, name=first.name, budget=budget)
    assert client.comparison(first.name) == first
    with pytest.raises(NotFoundError, match="no comparison"):
        client.comparison("none")


@pytest.mark.parametrize(
    ("optimizers", "keys", "words"),
    [
        ("cd,gaa", {}, "gaa.*did you mean 'ga'"),
        ("cd,tabu", {}, "tabu.*searches a model"),
        ("cd,cd", {}, "twice"),
        ([], {}, "is empty"),
        ("cd", {"seeds": 0}, "seeds"),
        ("cd", {"seeds": [1, -1]}, "seeds"),
        ("cd,ga", {"seeds": 10**9}, "at most 500"),
        ("cd", {"seed": 1}, "set by the comparison"),
        ("cd", {"tags": {"optimizer": 1}}, "set by the comparison"),
        ("cd", {"budget": 0}, "budget"),
        ("cd", {"name": "x" * 201}, "200 characters"),
    ],
)
def test_bad_input_queues_nothing(shared, optimizers, keys, words):
    before = next(shared.client.jobs(), {}).get("id")
    with pytest.raises(InputError, match=words):
        shared.client.compare("bench", optimizers, **keys)
    assert next(shared.client.jobs(), {}).get("id") == before


def test_a_command_that_died_while_submitting_adds_only_the_rest(shared):
    with struck(shared.client, "_submit", 2, SystemExit):
        shared.client.compare("sim", "cd,ds", 2, label="died", **QUICK)
    earlier = shared.client.wait(next(shared.client.jobs()), progress=False)
    comparison = shared.client.compare("sim", "cd,ds", 2, label="died", **QUICK)
    assert order_of_running(comparison) == ORDER and comparison.jobs[1] == earlier


@pytest.mark.parametrize("submitted", [2, 4])
def test_ctrl_c_stops_the_bench_and_the_same_call_goes_on_in_order(shared, submitted):
    client, keys = shared.client, {"label": f"after {submitted}", **QUICK}
    with slowed(shared.bench, 0.2), struck(client, "_submit", submitted, KeyboardInterrupt) as stop:
        client.compare("bench", "cd,ds", 2, **keys)
    assert "is paused" in stop.value.__notes__[0] and client.oracle("bench").job is None
    assert order_of_running(client.compare("bench", "cd,ds", 2, **keys)) == ORDER


def test_ctrl_c_pauses_every_job_on_a_simulator(shared, in_process):  # noqa: F811
    client, endless = shared.client, {"ds": {"name": "ds", "size": 1_000_000}}
    with struck(client, "_submit", 3, KeyboardInterrupt):
        client.compare("sim", endless, 3, name="endless", progress=False)
    assert "not counted: 3 paused" in in_process("compare", "--name", "endless").out
    assert "Cancelled 3" in in_process("cancel", "--tag", "comparison=endless").out
    assert {client.wait(job).state for job in client.comparison("endless").jobs} == {"cancelled"}


@pytest.mark.slow
def test_after_a_kill_nothing_moves_until_the_same_call_is_made(lab):
    with slowed(lab.bench, 0.1):
        started = lab.client.compare("bench", "cd,ds", 2, wait=False, **QUICK)
        lab.settle(started.jobs[0], "running")
        lab.kill()
    lab.start()
    with pytest.raises(InstrumentError, match="same comparison again"):
        lab.client._wait_for_all(started.jobs, print, False)
    assert all(job.waiting_for for job in lab.client.comparison(started.name).jobs[1:])
    comparison = lab.client.compare("bench", "cd,ds", 2, **QUICK)
    assert order_of_running(comparison) == ORDER and comparison.name == started.name
    assert [job.measurements for job in comparison.jobs] == [12] * 4


@pytest.mark.slow
def test_a_queue_that_a_restart_holds_between_two_jobs_is_released(lab):
    """A recording keeps the queue still. Without it, the stored state is that of such a kill."""
    holder = lab.http.post("/v1/recordings", json={"oracle": "bench"}).json()
    started = lab.client.compare("bench", "cd,ds", 2, wait=False, **QUICK)
    lab.stop()
    with closing(sqlite3.connect(lab.data_dir / "risctl.sqlite")) as database, database:
        database.execute("DELETE FROM jobs WHERE id = ?", (holder["id"],))
        database.execute("UPDATE jobs SET document = json_set(document, '$.held_by', json('[]'))")
    assert lab.start().client.job(started.jobs[0]).waiting_for == started.jobs[0].id
    assert order_of_running(lab.client.compare("bench", "cd,ds", 2, **QUICK)) == ORDER
