import re

import httpx
import pytest

from risctl import Client, ServiceError
from tests.running import RunningService, risctl


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with RunningService(tmp_path_factory.mktemp("guarded"), token="sesame") as service:
        yield service


@pytest.mark.parametrize("given", [None, "Bearer sesam", "Basic sesame", b"Bearer \xe9"])
def test_the_token_guards_every_route_but_health(guarded, given):
    paths = guarded.http.get("/openapi.json").json()["paths"] | {"/openapi.json": ["get"]}
    headers = {"Authorization": given} if given else {}
    with httpx.Client(base_url=guarded.url, headers=headers, trust_env=False) as stranger:
        let_in = [
            path
            for path, methods in paths.items()
            for method in methods
            if stranger.request(method, re.sub(r"\{.*?\}", "sim", path)).status_code != 401
        ]
        assert let_in == ["/health"] and len(paths) > 20
        assert {stranger.get(page).status_code for page in ("/", "/docs")} == {200}


def test_the_client_takes_the_token_from_a_file_and_says_when_it_lacks_one(guarded, tmp_path):
    (tmp_path / "token").write_bytes(b"\xef\xbb\xbfsesame\r\n")
    known = risctl("jobs", "--url", guarded.url, RISCTL_TOKEN_FILE=str(tmp_path / "token"))
    assert known.returncode == 0
    with Client(guarded.url, "wrong") as client, pytest.raises(ServiceError, match="RISCTL_TOKEN"):
        client.oracles()


def test_an_address_other_than_loopback_is_refused_without_a_token(tmp_path):
    refused = risctl("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path)
    assert refused.returncode == 2 and "needs a token" in refused.stderr


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"Host": "127.0.0.1.example"},
        {"Host": "[broken"},
    ],
)
def test_a_page_from_another_origin_cannot_drive_the_bench(shared, headers):
    sweeps = shared.bench.sweeps
    assert shared.http.post("/v1/oracles/bench/measure", headers=headers).status_code == 403
    assert shared.bench.sweeps == sweeps


def test_the_services_own_page_can(shared):
    reply = shared.http.post("/v1/oracles/bench/measure", headers={"Origin": shared.url})
    assert reply.status_code == 200
    assert "frame-ancestors 'none'" in reply.headers["content-security-policy"]
