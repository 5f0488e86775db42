import pytest

from risctl import InputError
from risctl.drivers.cli import doctor
from risctl.simulators.emulators.bench import EmulatedBench
from tests.drivers.rigs import channel

SIM = '[oracles.sim]\nkind = "mnt"\nelements = 4\n'


def test_the_only_bench_of_a_config_is_examined(tmp_path, capsys):
    with EmulatedBench(channel(dead_elements=[2])) as emulated:
        (tmp_path / "lab.toml").write_text(SIM + emulated.toml())
        doctor(config=tmp_path / "lab.toml", find_dead=True)
    assert "element 2 (row 1, column 2)" in capsys.readouterr().out


def test_bad_options_say_what_to_give(tmp_path, monkeypatch):
    monkeypatch.delenv("RISCTL_URL", raising=False)
    config = tmp_path / "lab.toml"
    config.write_text(SIM + SIM.replace("sim", "other"))
    with pytest.raises(InputError, match="give one of --config"):
        doctor()
    with pytest.raises(InputError, match="one of sim, other"):
        doctor(config=config)
    with pytest.raises(InputError, match="did you mean 'sim'"):
        doctor("sin", config=config)


def test_with_no_config_it_goes_through_the_service_in_risctl_url(shared, monkeypatch, capsys):
    monkeypatch.setenv("RISCTL_URL", shared.url)
    doctor("sim")
    assert "Verdict" in capsys.readouterr().out
