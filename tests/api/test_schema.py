import subprocess
import sys

import pytest

from tests.channels import SIMULATORS
from tests.running import RunningService

# Real names among the generated ones, so that requests get past "not found".
PARAMETERS = """
[dictionaries.oracles]
values = ["sim", "band", "noisy"]
[dictionaries.jobs]
values = ["{job}"]
[parameters]
"path.name" = {{ dictionary = "oracles", probability = 0.7 }}
"path.id" = {{ dictionary = "jobs", probability = 0.7 }}
"query.wait" = 0
"""


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(tmp_path):
    with RunningService(tmp_path, SIMULATORS) as service:
        job = service.client.optimize("sim", "cd", progress=False)
        (tmp_path / "schemathesis.toml").write_text(PARAMETERS.format(job=job.id))
        options = "--seed 1 --max-examples 25 --phases examples,coverage,fuzzing"
        checks = "--checks not_a_server_error,response_schema_conformance"
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
        run = subprocess.run(
            [*command, *options.split(), *checks.split()],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0 and "passed" in run.stdout, run.stdout + run.stderr
    assert "Traceback" not in service.log.read_text()
