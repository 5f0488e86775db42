"""Starting and stopping the whole service."""

import logging
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn

from risctl.api.access import is_loopback
from risctl.api.app import create_app
from risctl.errors import InputError, ServiceError
from risctl.jobs.log import logging_to_terminal
from risctl.jobs.oracle_status import Oracle
from risctl.jobs.oracles import Lab
from risctl.jobs.service import open_service
from risctl.oracle import ChannelOracle, OracleSettings

_LAST_REPLIES_S = 1
# A status call changes threads several times, and waits this long for the interpreter each time
# while an export or an event stream is being rendered. Python's default is 5 ms.
_SWITCH_INTERVAL_S = 0.001


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        raise ServiceError(
            f"cannot listen on {host} port {port}: {getattr(error, 'strerror', None) or error}; "
            "stop the service that uses it, or change --port or --host"
        ) from None
    # Connections inherit this. Without it, each reply waits 40 ms between headers and body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def require_token(host: str, token: str | None) -> None:
    if token is None and not is_loopback(host):
        raise InputError(
            f"--host {host} would let other machines drive the bench, so it needs a token; "
            "set RISCTL_TOKEN, or pass --token-file"
        )


@contextmanager
def running(
    oracles: Mapping[str, OracleSettings],
    listener: socket.socket,
    data_dir: Path,
    token: str | None = None,
    *,
    config: Path | None = None,
    rooms: Mapping[str, ChannelOracle] | None = None,
    log_level: int = logging.ERROR,
) -> Iterator[str]:
    """Serve in the background, and yield the URL. Leaving makes running jobs resumable.

    `config` and `rooms` are as in `Lab`. Events of `log_level` and above show on the terminal.
    """
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    for stop in (signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):  # Windows has both
        signal.signal(stop, signal.default_int_handler)
    host, port = listener.getsockname()[:2]
    lab = Lab(oracles, config, rooms or {})
    with listener, logging_to_terminal(log_level), open_service(lab, data_dir) as service:
        options = uvicorn.Config(
            create_app(service, token),
            log_level="warning",
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=_LAST_REPLIES_S,
        )
        _print_cautions(service.oracles.describe_all())
        server = uvicorn.Server(options)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        finally:
            service.begin_closing()
            server.should_exit = True
            thread.join()


def _print_cautions(oracles: list[Oracle]) -> None:
    for oracle in oracles:
        if oracle.error:
            print(f"Oracle '{oracle.name}' is offline: {oracle.error}", file=sys.stderr)
        for warning in oracle.warnings:
            print(f"Oracle '{oracle.name}': {warning}", file=sys.stderr)


def wait_until_stopped() -> None:
    """Block until Ctrl-C or SIGTERM."""
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(1)
