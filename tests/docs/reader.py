"""Someone who types a page's samples in order, in an empty folder, beside `risctl demo`.

Each service gets a free port on loopback, and each bench is an emulator that was started here.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from contextlib import ExitStack, redirect_stdout
from io import StringIO
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import httpx

from risctl.client.connection import DEFAULT_URL
from risctl.config import parse_oracles
from risctl.drivers.cli import doctor
from tests.docs.pages import ROOT
from tests.running import RISCTL, until

#: Commands that keep their terminal, or that search the network.
_SPECIAL = re.compile(r"^(risctl (?:serve|demo|emulate|doctor --list).*)$", re.MULTILINE)
_CALLS_A_SERVICE = re.compile(
    r"^(curl|python examples|risctl (?!study|coverage|doctor --config))", re.M
)
_NOWHERE = "http://:"  # so that nothing falls back on the default URL
_SUBSTITUTES = {
    "curl ": "curl --fail --silent --show-error ",
    "--host 0.0.0.0": "--host 127.0.0.1",
    "risctl study": "risctl study --realizations 2 --workers 1",
    "pytest tests/": f"pytest -q -p no:cacheprovider {shlex.quote(str(ROOT))}/tests/",
}


class Reader(ExitStack):
    def __init__(self):
        super().__init__()
        self.names, self.url = {}, None
        scripts = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        others = {key: value for key, value in os.environ.items() if "RISCTL_" not in key}
        ours = {"PATH": scripts, "RISCTL_URL": _NOWHERE, "no_proxy": "127.0.0.1"}
        self.enter_context(patch.dict(os.environ, others | ours, clear=True))

    def follow(self, sample):
        getattr(self, f"_{sample.language}")(sample.code, sample)

    def _python(self, code, sample):
        if re.search(r"^(from|import) risctl", code, re.MULTILINE):
            self.names = {"__name__": "sample"}  # such a sample must stand alone
        if "Client" in code:
            code = code.replace(DEFAULT_URL, self._service())
        exec(compile("\n" * (sample.line - 1) + code, sample.page, "exec"), self.names)

    def _json(self, code, _):
        if "oracle" in (request := json.loads(code)):
            reply = httpx.post(f"{self._service()}/v1/jobs/check", json=request, timeout=60)
            assert reply.is_success, reply.text

    def _sh(self, code, sample):
        for old, new in _SUBSTITUTES.items():
            code = code.replace(old, new)
        for part in filter(str.strip, _SPECIAL.split(code)):
            if part.startswith("risctl doctor --list"):
                _list_stand_ins()
            elif _SPECIAL.match(part):
                self._start(shlex.split(part, comments=True)[1:])
            else:
                if _CALLS_A_SERVICE.search(part):
                    part = part.replace(DEFAULT_URL, self._service())
                done = subprocess.run(["bash", "-ec", part], capture_output=True, text=True)
                print(done.stdout, done.stderr)
                assert done.returncode == 0, f"{sample}: {done.stderr}"

    def _service(self):
        if not self.url:
            self._start(["demo"])
        return self.url

    def _start(self, arguments):
        """Leave a command running, as in another terminal, once it says that it is ready."""
        serves = arguments[0] != "emulate"
        command = [*RISCTL, *arguments, *["--port", "0"] * serves]
        log = Path(f"{arguments[0]}.log")
        with log.open("w") as file:
            process = self.enter_context(subprocess.Popen(command, stdout=file, stderr=file))
        self.callback(process.terminate)
        until(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, timeout_s=300)
        printed = log.read_text()
        assert process.poll() is None, printed
        if serves:
            self.url = os.environ["RISCTL_URL"] = re.search(r"http://[\d.:]+", printed)[0]


def _list_stand_ins():
    """A real search broadcasts. The reader then edits lab.toml, so ours stays as it is."""
    visa = SimpleNamespace(visalib="vendor", list_resources=lambda _: ["GPIB0::16::INSTR"])
    with (
        patch("risctl.drivers.vna.visa.resource_manager", return_value=visa),
        patch("serial.tools.list_ports.comports", list),
        redirect_stdout(StringIO()) as printed,
    ):
        doctor(list_=True)
    bench = parse_oracles(tomllib.loads(printed.getvalue())["oracles"])["bench"]
    assert bench.vna.resource == "GPIB0::16::INSTR"
