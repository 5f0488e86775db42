import re
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from risctl import ConflictError
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.statistical import MntSettings
from tests.dashboard.browsing import CHROMIUM, chromium
from tests.running import RunningService

PATIENCE_MS = 60_000
BAND = """
[oracles.band]
kind = "heidelberg"
elements = 16
points = 5
"""


# Not for the whole session: Playwright keeps an event loop running, which other tests trip over.
@pytest.fixture(scope="package")
def browser():
    if CHROMIUM is None:
        pytest.skip("chromium is not on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def bench():
    """Three rows of four elements, with no noise."""
    channel = MntSettings(elements=12, rows=3, coupling=0.5, seed=1).build()
    with EmulatedBench(channel) as bench:
        yield bench


@pytest.fixture(scope="package")
def shared_service(browser, bench, tmp_path_factory):
    with RunningService(tmp_path_factory.mktemp("dashboard"), bench.toml() + BAND) as service:
        yield service


@pytest.fixture
def service(shared_service):
    """The service, with no jobs, no oracles but its own, and the bench all off."""
    client = shared_service.client
    for job in list(client.jobs()):
        with suppress(ConflictError):  # it has ended, perhaps just now
            client.cancel(job)
        shared_service.settle(job, "cancelled", "succeeded", "failed")
        client.delete(job)
    for oracle in client.oracles():
        if oracle.deletable:
            client.delete_oracle(oracle.name)
    client.set_pattern("bench", "0" * 12)
    return shared_service


@pytest.fixture
def provoked():
    """The HTTP statuses or network errors that a test causes on purpose. Chromium logs each."""
    return []


@pytest.fixture
def page(browser, service, provoked):
    """Fails its test on any console error, and on any request to another host."""
    context = browser.new_context(base_url=service.url, has_touch=True)
    context.set_default_timeout(PATIENCE_MS)
    errors, urls = [], []
    context.on("console", lambda line: line.type == "error" and errors.append(line.text))
    context.on("weberror", lambda thrown: errors.append(thrown.error.stack))
    context.on("request", lambda request: urls.append(request.url.removeprefix("blob:")))
    yield context.new_page()
    context.close()
    expected = [re.compile(f"Failed to load resource: .*{cause}") for cause in provoked]
    assert [error for error in errors if not any(e.match(error) for e in expected)] == []
    assert {urlsplit(url).hostname for url in urls} == {"127.0.0.1"}
