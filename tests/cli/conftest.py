import sys

import pytest

from risctl.cli import main


@pytest.fixture
def in_process(shared, commands, monkeypatch):
    """Runs a command against the shared service."""
    monkeypatch.setenv("RISCTL_URL", shared.url)
    return commands


@pytest.fixture
def commands(monkeypatch, capsys):
    """Runs a command without the cost of a new interpreter."""

    def command(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["risctl", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        output = capsys.readouterr()
        assert exit.value.code == status, output.err
        return output

    return command
