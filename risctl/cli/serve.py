"""`risctl serve`."""

from logging import INFO
from pathlib import Path
from typing import Annotated

import typer

from risctl.api.access import find_token
from risctl.config import DEFAULT_ORACLES, load_config, parse_oracles


def serve(
    config: Annotated[
        Path | None, typer.Option(help="A TOML file of oracles. Without one: a simulator, `sim`.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="Any address but loopback needs a token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    data_dir: Annotated[Path, typer.Option(help="Where jobs are kept.")] = Path("risctl-data"),
    token_file: Annotated[
        Path | None, typer.Option(help="A file that holds the token. Or set RISCTL_TOKEN.")
    ] = None,
) -> None:
    """Run the service and its dashboard."""
    from risctl.api import server  # FastAPI would slow the start of every other command

    oracles = load_config(config) if config else parse_oracles(DEFAULT_ORACLES)
    token = find_token(file=token_file)
    server.require_token(host, token)
    listener = server.listen(host, port)
    with server.running(oracles, listener, data_dir, token, config=config, log_level=INFO) as url:
        print(f"Serving {', '.join(oracles)} at {url}  (Ctrl-C stops)", flush=True)
        server.wait_until_stopped()
