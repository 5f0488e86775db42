"""`risctl check-board`, with a service and without."""

import json
import re

import numpy as np
import pytest

from risctl import build_oracle
from risctl.board_check.report import BoardReport
from risctl.cli.board_summary import print_board
from risctl.patterns import to_bits
from risctl.simulators.emulators.bench import EmulatedBench
from tests.board_check.benches import SWEPT, config_with_places, flawed_bench, references
from tests.running import RunningService


@pytest.mark.slow
def test_it_works_from_a_config_and_names_the_real_places(commands, tmp_path):
    config, picture = tmp_path / "lab.toml", tmp_path / "board.svg"
    with flawed_bench() as bench:
        config.write_text(config_with_places(bench))
        found = to_bits(bench.pattern)
        printed = commands("check-board", "--config", config, "--seed", 1, "--plot", picture).out
        assert to_bits(bench.pattern) == found
        report = json.loads(commands("check-board", "--config", config, "--json").out)
    assert "row 2, column 4 (element 29 now, 20 once the wiring is mended)" in printed
    assert "Inverted:     row 3, column 8 (element 40)" in printed
    assert "row 5, column 6 (element 70) with row 5, column 7 (element 71)" in printed
    assert printed.endswith('\n\n# in the ris table\nwiring = "rows"\n')
    assert "Inverted" in picture.read_text()
    assert (report["wiring"], report["element_order"][28]) == ("wrong", 20)


@pytest.mark.slow
def test_it_runs_as_a_job_which_other_commands_show(in_process, shared, tmp_path):
    ids = references(shared.client)
    given = ("--plate", ids["plate"], "--empty", "last", "--plot", tmp_path / "a.svg")
    printed = in_process("check-board", json.dumps(SWEPT), *given).out
    assert "States:       270° apart" in printed and "state 1 6.0 dB" in printed
    assert "runs into the sweep's lower edge" in printed
    assert in_process("job", "last").out == printed
    assert "board_check" in in_process("jobs", "--kind", "board_check").out
    in_process("plot", "last", "-o", tmp_path / "b.svg")
    assert all("Reflection loss" in (tmp_path / name).read_text() for name in ("a.svg", "b.svg"))


@pytest.mark.slow
@pytest.mark.parametrize("served", [False, True])
def test_it_leads_through_the_empty_place_and_the_plate(commands, tmp_path, monkeypatch, served):
    room = build_oracle(SWEPT)
    plate = build_oracle(SWEPT | {"loads": [[-1, 0], [1, 0]]}).measure(np.zeros(36, np.uint8))
    in_place = iter([lambda _: 1e-9 * plate, lambda _: plate, room.measure])
    monkeypatch.setattr("builtins.input", lambda: setattr(room, "measure", next(in_place)))
    with EmulatedBench(room) as bench:
        service = RunningService(tmp_path, bench.toml())
        if served:
            with service:
                output = commands("check-board", "--with-plate", "--url", service.url)
            assert re.search(r"--empty j\w+\n.*--plate j\w+\n", output.err, re.DOTALL)
        else:
            output = commands("check-board", "--with-plate", "--config", service.config)
    assert re.search("Take the board out.*metal plate.*board back", output.err, re.DOTALL)
    assert "270° apart" in output.out and "state 0 loses 0.9 dB" in output.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--config lab.toml --plate last", "--plate needs a service.*use --with-plate"),
        ("--config lab.toml --label x", "--label needs a service.*leave it out"),
        ("--config lab.toml --budget 5", "budget: a check of this board takes"),
        ("--config lab.toml other", "unknown oracle 'other'"),
        ("--config lab.toml --with-plate", "needs a receiver with a phase"),
        ("--config lab.toml --plot board.doc", "end its name in .png"),
        ("--plot board.png --no-wait", "--plot needs the result"),
        ("--with-plate --plate last", "--with-plate takes new readings"),
    ],
)
def test_options_that_cannot_work_are_refused(commands, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab.toml").write_text('[oracles.sim]\nkind = "mnt"\nelements = 4\n')
    assert re.search(cause, commands("check-board", *arguments.split(), status=2).err)


def test_many_elements_are_listed_by_rows(capsys):
    report = BoardReport(
        summary="",
        wiring="undetermined",
        undetermined_elements=list(range(1, 18)),
        rows=3,
        columns=8,
        strength_db=[0] * 24,
        phase_deg=[0] * 24,
        error_db=0,
        link="S21",
        frequency_hz=None,
        measurements=1,
    )
    print_board(report)
    printed = capsys.readouterr().out
    assert "those of the config" in printed and "row 2, columns 1, 2, 3, 4, 5, 6, 7, 8\n" in printed
    assert printed.endswith("row 3, column 1\n")
