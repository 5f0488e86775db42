import sys

import pytest

from risctl.cli import main


@pytest.fixture
def in_process(shared, monkeypatch, capsys):
    """Runs a command against the shared service, without the cost of a new interpreter."""
    monkeypatch.setenv("RISCTL_URL", shared.url)

    def command(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["risctl", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        output = capsys.readouterr()
        assert exit.value.code == status, output.err
        return output

    return command
