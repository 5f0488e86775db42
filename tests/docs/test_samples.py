"""Every Python, shell and JSON sample of the manual, page by page."""

import json
import shutil
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from risctl import build_oracle
from risctl.files.touchstone import write_touchstone
from risctl.patterns import to_bits
from risctl.search.optimizer import OPTIMIZERS
from risctl.simulators.emulators.bench import EmulatedBench
from tests.docs.pages import PAGES, ROOT, samples
from tests.docs.reader import Reader


def runnable(page):
    found = samples("python", "sh", "json", pages=[page])
    return [sample for sample in found if not sample.excuse]


def write_readings():
    room = build_oracle({"kind": "geometric", "rows": 4, "columns": 4})
    patterns = np.random.default_rng(1).integers(2, size=(300, 16), dtype=np.uint8)
    bits, s21 = list(map(to_bits, patterns)), room.measure_many(patterns)[:, 0]
    rows = (f"{pattern},{each.real},{each.imag}\n" for pattern, each in zip(bits, s21, strict=True))
    Path("readings.csv").write_text("pattern,s21_re,s21_im\n" + "".join(rows))
    powers = (f"{number},{20 * np.log10(abs(each))}\n" for number, each in enumerate(s21))
    Path("powers.csv").write_text("".join(powers))
    Path("patterns.json").write_text(json.dumps(bits))


@pytest.fixture
def reader(tmp_path, monkeypatch):
    """With the files that a lab would bring: its configs, a network, and readings."""
    monkeypatch.chdir(tmp_path)
    # The examples' configs stay behind, since they name ports that are not the test's own.
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("*.toml"))
    chamber = build_oracle({"kind": "mnt", "elements": 100})
    Path("room.s102p").write_text("".join(write_touchstone(chamber.models, [5.53e9], "")))
    write_readings()
    street = samples("toml", pages=[ROOT / "docs" / "ray-tracing.md"])[0]
    Path("street.toml").write_text(street.code)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    room = build_oracle({"kind": "geometric", "snr_db": 30})
    with EmulatedBench(room) as bench, patch.dict(OPTIMIZERS), Reader() as reader:
        Path("lab.toml").write_text(bench.toml() + '\n[oracles.sim]\nkind = "mnt"\n')
        yield reader


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_the_samples_of_a_page_run_in_order(page, reader):
    for sample in runnable(page):
        reader.follow(sample)
