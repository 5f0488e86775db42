import os

# Before numpy loads: test workers and the services they start would fight over BLAS threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Or each of those services would compile risctl again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
from hypothesis import settings

from tests.channels import SIMULATORS, quick_bench, quick_config
from tests.running import RunningService

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--bench",
        metavar="CONFIG",
        help="run the instrument contract suite on the real bench in this config file",
    )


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
