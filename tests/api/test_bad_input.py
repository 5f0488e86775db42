import socket

import pytest

from risctl import limits
from tests.channels import ENDLESS

JOB = {"oracle": "bench"}


def detail(reply, status):
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.json()["status"] == status
    return reply.json()["detail"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "oracle: is required"),
        ([], "should be a table"),
        (JOB | {"budjet": 5}, "budjet: unknown key 'budjet' (did you mean 'budget'?"),
        (JOB | {"budget": limits.READINGS + 1}, "budget: should be less than or equal to"),
        (JOB | {"optimizer": {"name": "ga", "size": 10**9}}, "optimizer.size"),
        (JOB | {"optimizer": {"name": "cd", "init": "0xF"}}, "optimizer.init: the pattern has 1"),
        (JOB | {"optimizer": "tabu"}, "calibrate a twin"),
        (JOB | {"optimizer": {"name": "cd", "init": {"name": "tabp"}}}, "optimizer.init.name"),
        (JOB | {"objective": {"name": "max_gain", "frequency_hz": 1e9}}, "objective: the oracle"),
        (JOB | {"frozen": [25]}, "frozen: there is no element 25"),
        (JOB | {"label": "x" * 201}, "label"),
        (JOB | {"optimizer": "cd", "twin": "sim"}, "twin: this optimizer uses no model"),
        (JOB | {"optimizer": "tabu", "twin": "band"}, "twin: its elements or frequency differ"),
        ({"oracle": {"kind": "mnt", "elements": 10**6}}, "oracle.elements"),
        ({"oracle": {"kind": "mnt", "coupling": 0.99}}, "oracle.coupling: this realization"),
        ({"oracle": {"kind": "touchstone", "path": "room.s3p"}}, "oracle.kind: a request can only"),
        ({"oracle": {"kind": "bench"}}, "oracle.kind: a request can only"),
    ],
)
def test_a_bad_job_names_its_field_and_touches_no_hardware(shared, body, words):
    sweeps = shared.bench.sweeps
    assert words in detail(shared.http.post("/v1/jobs", json=body), 422)
    assert shared.bench.sweeps == sweeps


def test_a_bad_pattern_leaves_the_surface_alone(shared):
    before = shared.bench.pattern
    reply = shared.http.put("/v1/oracles/bench/pattern", json={"pattern": "1" * 23})
    assert detail(reply, 422).startswith("pattern: the pattern has 23 states")
    assert (shared.bench.pattern == before).all()


def test_unknown_names_are_answered_with_the_known_ones(shared):
    assert "did you mean 'bench'" in detail(shared.http.get("/v1/oracles/bnech"), 404)
    assert "oracle: unknown" in detail(shared.http.post("/v1/jobs", json={"oracle": "x"}), 404)
    assert "no job 'x'" in detail(shared.http.post("/v1/jobs/x/cancel"), 404)
    assert "/docs" in detail(shared.http.get("/v2"), 404)
    assert "did you mean 'limit'" in detail(shared.http.get("/v1/jobs?limt=1"), 422)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"oracle=sim", "not valid JSON"),
        (b'{"oracle": "sim", "budget": NaN}', "not valid JSON"),
        (b'{"oracle": "sim", "label": "\\ud800"}', "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b'{"oracle":' + b"[" * 17 + b"]" * 17 + b"}", "nests deeper than 16"),
    ],
    ids=["form", "nan", "surrogate", "endless", "deep"],
)
def test_a_malformed_body_is_refused(shared, body, words):
    assert words in detail(shared.http.post("/v1/jobs", content=body), 422)


def test_json_is_read_whatever_a_lab_tool_calls_it(shared):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    body = b'\xef\xbb\xbf{"pattern": "0xFFFFFF"}'
    reply = shared.http.post("/v1/oracles/sim/measure", content=body, headers=headers)
    assert reply.json()["pattern"] == "1" * 24


def test_an_oversized_body_is_refused_even_with_no_declared_length(shared):
    chunks = (b" " * 2**16 for _ in range(limits.BODY_BYTES // 2**16 + 1))
    assert "over 1 MiB" in detail(shared.http.post("/v1/jobs", content=chunks), 413)


def test_an_oversized_upload_is_refused_before_it_is_sent(shared):
    with socket.create_connection(("127.0.0.1", shared.port), timeout=30) as link:
        link.sendall(
            b"PUT /v1/oracles/big/touchstone HTTP/1.1\r\nHost: localhost\r\n"
            b"Content-Length: %d\r\n\r\n" % (limits.UPLOAD_BYTES + 1)
        )
        assert link.recv(100).startswith(b"HTTP/1.1 413")
    assert not list((shared.data_dir / "scratch").iterdir())


@pytest.mark.slow
def test_the_queue_has_a_limit(lab):
    lab.settle(lab.client.submit("bench", ENDLESS), "running")
    body = {"oracle": "bench", "optimizer": "cd"}
    statuses = {lab.http.post("/v1/jobs", json=body).status_code for _ in range(limits.QUEUED_JOBS)}
    assert statuses == {202}
    assert "the queue is full" in detail(lab.http.post("/v1/jobs", json=body), 409)
