import os

import pytest

from tests.running import RunningService

PLUGIN = """
from risctl.search import Optimizer

class AllOn(Optimizer):
    "Tries one pattern."
    name: str = "all-on"

    def run(self, search):
        pattern = search.current * 0 + 1
        search.measure(pattern)
        return pattern
"""
ENTRY_POINTS = "[risctl.optimizers]\nall-on = mylab:AllOn\nbroken = no_such_module:Broken\n"


def install_plugin(tmp_path, monkeypatch, code):
    (info := tmp_path / "mylab-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mylab\nVersion: 1\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    (tmp_path / "mylab.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


@pytest.mark.slow
def test_a_plug_in_adds_an_optimizer_and_a_broken_one_takes_nothing_down(tmp_path, monkeypatch):
    install_plugin(tmp_path, monkeypatch, PLUGIN)
    with RunningService(tmp_path / "service") as service:
        assert "all-on" in [each["name"] for each in service.http.get("/v1/optimizers").json()]
        job = service.client.optimize("sim", "all-on")
    assert (job.measurements, job.result.pattern) == (1, "1" * 100)
    assert "'broken' cannot be loaded" in service.log.read_text()
