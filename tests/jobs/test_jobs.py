import json

import numpy as np
import pytest

from risctl import ConflictError, NotFoundError, build_oracle, optimize
from risctl.patterns import to_bits
from tests.channels import ENDLESS, ROOM, stored_s21, true_s21


def test_a_job_tunes_the_bench_and_stores_every_reading(shared):
    shared.client.set_pattern("bench", "0xF00F0F")
    job = shared.client.optimize("bench", "cd", seed=3, progress=False)
    items = list(shared.client.measurements(job))
    result = job.result
    assert (job.state, result.stop_reason, result.verified) == ("succeeded", "converged", 3)
    assert result.pattern == optimize(build_oracle(ROOM), "cd", seed=3).pattern
    assert to_bits(shared.bench.pattern) == result.pattern == shared.client.oracle("bench").pattern
    assert [item.index for item in items] == list(range(1, job.measurements + 1))
    np.testing.assert_allclose(stored_s21(items), true_s21([item.pattern for item in items]))
    before, after = 20 * np.log10(abs(true_s21(["0xF00F0F", result.pattern])))
    figures = (result.baseline_gain_db, result.gain_db, result.improvement_db)
    assert figures == pytest.approx((before, after, after - before))
    assert "Keysight" in json.dumps(job.instruments)
    assert job.created_at <= job.started_at <= items[0].time <= job.finished_at


def test_only_the_oracle_is_required_and_the_filled_in_request_repeats_the_job(shared):
    reply = shared.http.post("/v1/jobs", json={"oracle": "noisy"})
    assert reply.status_code == 202
    first = shared.http.get(reply.headers["location"], params={"wait": 100}).json()
    request = first["request"]
    assert request["optimizer"]["name"] == "auto" and request["budget"] >= first["measurements"]
    again = shared.client.wait(shared.http.post("/v1/jobs", json=request).json(), progress=False)
    assert again.request == request
    assert (again.result.pattern, again.result.gain) == tuple(
        first["result"][key] for key in ("pattern", "gain")
    )


def test_the_reported_gain_comes_from_fresh_readings_outside_the_budget(shared):
    job = shared.client.optimize("noisy", "ds", budget=50, seed=1, verify=5, progress=False)
    export = shared.http.get(f"/v1/jobs/{job.id}/export?format=json").json()
    fresh = export["checks"]["verify"]
    assert (job.measurements, len(export["measurements"]), len(fresh)) == (50, 50, 5)
    assert job.result.stop_reason == "budget"
    assert job.result.gain == pytest.approx(np.mean([reading["gain"] for reading in fresh]))


def test_a_deeper_null_counts_as_an_improvement(shared):
    shared.client.set_pattern("sim", "0" * 24)
    result = shared.client.optimize("sim", "cd", objective="min_gain", seed=1).result
    assert result.improvement_db == pytest.approx(result.baseline_gain_db - result.gain_db)
    assert result.improvement_db > 3


def test_a_band_objective_is_reported_beside_the_gain_over_the_whole_band(shared):
    objective = {"name": "max_gain", "frequency_hz": "5.51 GHz"}
    result = shared.client.optimize("band", "cd", objective=objective, seed=1).result
    s21 = shared.client.measure("band")
    gains = np.square(s21.s21_re) + np.square(s21.s21_im)
    assert result.objective_db == pytest.approx(10 * np.log10(gains[1]))
    assert result.gain == pytest.approx(gains.mean())


def test_an_inline_simulator_needs_no_config_and_is_flagged_if_not_passive(shared):
    room = {"kind": "mnt", "coupling": 0.99, "passive": False, "seed": 7}
    job = shared.client.optimize(room, "tabu", seed=1, progress=False)
    assert job.result.gain == pytest.approx(abs(true_s21(job.result.pattern, room)[0]) ** 2)
    assert job.measurements == 0 < job.result.model_evaluations
    assert "not passive" in job.warnings[0]


def test_jobs_on_a_bench_run_in_order_while_other_oracles_run_beside_it(shared):
    client = shared.client
    first = client.submit("bench", ENDLESS)
    second, third = (client.submit("bench", "ds", budget=5) for _ in range(2))
    assert client.optimize("sim", "cd", progress=False).state == "succeeded"
    assert (client.job(first).state, client.job(second).state) == ("running", "queued")
    assert (client.oracle("bench").state, client.oracle("bench").job) == ("busy", first.id)
    for refused in (lambda: client.set_pattern("bench", "0" * 24), lambda: client.delete(first)):
        with pytest.raises(ConflictError, match=first.id):
            refused()
    client.cancel(first)
    assert client.wait(second).finished_at <= client.wait(third).started_at


def test_cancel_keeps_the_readings_and_leaves_the_best_pattern_in_place(shared):
    running = shared.reach(shared.client.submit("bench", ENDLESS), 20)
    waiting = shared.client.submit("bench", "cd")
    assert 0 < running.progress.fraction < 1 and running.progress.remaining_s > 0
    assert shared.client.cancel(waiting).state == "cancelled"
    job = shared.client.wait(shared.client.cancel(running))
    best = max(shared.client.measurements(job), key=lambda item: item.gain)
    assert (job.state, job.result.stop_reason) == ("cancelled", "cancelled")
    assert job.result.pattern == best.pattern == to_bits(shared.bench.pattern)
    assert shared.client.job(waiting).measurements == 0


def test_an_idempotency_key_makes_a_retry_safe(shared):
    def post(budget):
        body = {"oracle": "sim", "optimizer": "ds", "budget": budget}
        return shared.http.post("/v1/jobs", json=body, headers={"Idempotency-Key": "once"})

    job = post(5).json()
    assert post(5).json()["id"] == job["id"] and post(6).status_code == 409
    shared.client.wait(job)


def test_an_empty_idempotency_key_is_no_key(shared):
    body, headers = {"oracle": "sim", "optimizer": "cd"}, {"Idempotency-Key": ""}
    jobs = [shared.http.post("/v1/jobs", json=body, headers=headers).json() for _ in range(2)]
    assert len({shared.client.wait(job).id for job in jobs}) == 2


def test_pages_cover_each_job_and_reading_once(shared):
    ids = [shared.client.optimize("band", "ds", budget=25, progress=False).id for _ in range(3)]
    first = shared.http.get("/v1/jobs?oracle=band&limit=2").json()
    rest = shared.http.get(f"/v1/jobs?oracle=band&limit=1&after={first['next']}").json()
    assert [job["id"] for job in first["items"] + rest["items"]] == ids[::-1]
    pages = [
        shared.http.get(f"/v1/jobs/{ids[0]}/measurements?limit=10&after={after}").json()
        for after in (0, 10, 15, 25)
    ]
    assert [(len(p["items"]), p["next"]) for p in pages] == [
        (10, 10),
        (10, 20),
        (10, None),
        (0, None),
    ]


def events(lines):
    event = {}
    for line in lines:
        if line:
            event.update([line.split(": ", 1)])
        else:
            yield event
            event = {}


def test_events_are_live_and_resume_where_they_broke_off(shared):
    job = shared.client.submit("bench", ENDLESS)
    path, seen = f"/v1/jobs/{job.id}/events", []
    with shared.http.stream("GET", path) as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        for event in events(stream.iter_lines()):
            seen += [event] if event.get("event") == "measurement" else []
            if len(seen) == 10:
                break
    shared.client.wait(shared.client.cancel(shared.reach(job, 30)))
    *rest, last = events(shared.http.get(path, headers={"Last-Event-ID": "10"}).iter_lines())
    assert [json.loads(e["data"]) for e in seen + rest] == list(shared.client.measurements(job))
    assert (last["event"], json.loads(last["data"])["state"]) == ("job", "cancelled")


def test_readers_that_share_rendered_events_each_get_their_own(shared):
    jobs = [shared.client.optimize("sim", "ds", budget=600, progress=False) for _ in range(2)]
    stored = [list(shared.client.measurements(job)) for job in jobs]
    for after in (0, 1, 249, 250, 251, 599, 600, 0):
        for job, items in zip(jobs, stored, strict=True):
            lines = shared.http.get(f"/v1/jobs/{job.id}/events?after={after}").iter_lines()
            readings = [e for e in events(lines) if e["event"] == "measurement"]
            assert [json.loads(e["data"]) for e in readings] == items[after:]


def test_the_thinned_curve_keeps_the_extremes(shared):
    job = shared.client.optimize("sim", "ds", budget=1000, progress=False)
    levels = np.reshape([item.gain_db for item in shared.client.measurements(job)], (10, 100))
    curve = shared.http.get(f"/v1/jobs/{job.id}/curve?points=10").json()
    assert curve["index"] == list(range(100, 1001, 100))
    assert curve["low_db"] == pytest.approx(levels.min(axis=1))
    assert curve["best_db"] == pytest.approx(np.maximum.accumulate(levels.max(axis=1)))


def test_a_warm_start_begins_at_the_earlier_winner_and_protects_its_job(shared):
    client = shared.client
    earlier = client.optimize("bench", budget=150, seed=1, progress=False)
    blocker = client.submit("bench", ENDLESS)
    warm = client.submit("bench", budget=20, seed=2, warm_start=earlier.id)
    with pytest.raises(ConflictError, match=f"job {warm.id} builds on"):
        client.delete(earlier)
    client.cancel(blocker)
    assert client.wait(warm).result.gain >= 0.98 * earlier.result.gain


def test_a_deleted_job_is_gone_with_its_readings(shared):
    job = shared.client.optimize("sim", "ds", budget=5, progress=False)
    with pytest.raises(ConflictError, match="succeeded"):
        shared.client.cancel(job)
    shared.client.delete(job)
    with pytest.raises(NotFoundError):
        shared.client.job(job)
    assert not list(shared.data_dir.rglob(f"{job.id}*"))
