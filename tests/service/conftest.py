import pytest

from tests.channels import SIMULATORS, quick_bench, quick_config
from tests.running import RunningService


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """A service with simulators and a bench, for tests that leave it as they found it."""
    with quick_bench() as bench:
        config = SIMULATORS + quick_config(bench)
        with RunningService(tmp_path_factory.mktemp("shared"), config) as service:
            service.bench = bench
            yield service
    assert "Traceback" not in service.log.read_text()


@pytest.fixture
def lab(tmp_path):
    """A service and a bench of the test's own, to break or restart."""
    with quick_bench() as bench:
        config = SIMULATORS + quick_config(bench, retries=2)
        with RunningService(tmp_path, config) as service:
            service.bench = bench
            yield service
    assert "Traceback" not in service.log.read_text()
