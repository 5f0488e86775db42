"""Spreading a study's cells over local cores or a Dask cluster."""

import itertools
import logging
import re
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError

from joblib import Parallel, cpu_count, delayed

from risctl.errors import InputError, RisctlError, ServiceError
from risctl.settings import printable

from .cell import Cell, run_cell
from .design import Design

Keys = Sequence[tuple[float, int]]

_CONNECT_S = 10
_WORKERS_S = 60
_IN_FLIGHT = 2000  # cells at the scheduler, whose memory grows with each
_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>[0-9]{1,5})")
_RESUME = "repeat the command to resume"


def on_cores(design: Design, keys: Keys, workers: int | None) -> Generator[Cell, None, None]:
    """Cells as they finish. Each holds BLAS to one thread, so the workers do not compete."""
    jobs = min(workers or cpu_count(), len(keys))
    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* tasks ")  # the ones that Ctrl-C cancels
            yield from parallel(delayed(run_cell)(design, *key) for key in keys)
    except BrokenExecutor:
        raise ServiceError(
            f"a worker died, perhaps for lack of memory; lower --workers and {_RESUME}"
        ) from None


def check_address(address: str) -> None:
    """Dask's client hangs at exit after an address that it cannot parse."""
    if not (match := _ADDRESS.fullmatch(address)) or not 0 < int(match["port"]) < 2**16:
        raise InputError(
            f"--scheduler: '{printable(address)}' is no address; write it as tcp://HOST:8786"
        )


def on_cluster(design: Design, keys: Keys, address: str) -> Generator[Cell, None, None]:
    from distributed import Client, KilledWorker, as_completed

    # It logs tracebacks for the failures that are worded below.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    where = f"the Dask scheduler at {printable(address)}"
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ServiceError(
            f"cannot reach {where} ({printable(error, 100)}); start it with `dask scheduler`, "
            "and give the address that it prints"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, _WORKERS_S)
        except TimeoutError:
            raise ServiceError(f"{where} has no workers; start some with `dask worker`") from None
        try:
            futures = (client.submit(run_cell, design, *key, pure=False) for key in keys)
            running = as_completed(list(itertools.islice(futures, _IN_FLIGHT)), loop=client.loop)
            for future in running:
                yield future.result()
                running.update(list(itertools.islice(futures, 1)))
        except RisctlError:
            raise
        except (OSError, ImportError, RuntimeError, CancelledError, KilledWorker) as error:
            cause = printable(str(error).partition("\n")[0], 200)
            raise ServiceError(
                f"{where} could not finish ({cause}); check that it and its "
                f"workers are up and have this version of risctl[cluster], then {_RESUME}"
            ) from None
