"""Routes for oracles: their state, manual commands, and creating and deleting them."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from risctl.api.bodies import json_or_text, raw_file, uploaded
from risctl.api.common import Running, download
from risctl.api.threads import INSPECTING
from risctl.doctor import Diagnosis
from risctl.errors import ConflictError, NotFoundError
from risctl.jobs import tasks
from risctl.jobs.measurement import Measurement, measurements
from risctl.jobs.model import timestamp
from risctl.jobs.oracle_status import Oracle
from risctl.jobs.requests import AnyPattern as AnyPattern
from risctl.jobs.requests import OracleName, parse_simulator
from risctl.patterns import Pattern, parse_pattern
from risctl.places import Place
from risctl.settings import Settings, blame, field_error

router = APIRouter(prefix="/v1/oracles", tags=["oracles"])


class PatternBody(Settings):
    pattern: AnyPattern


class MeasureRequest(Settings):
    pattern: AnyPattern = None


class DoctorRequest(Settings):
    find_dead: bool = False
    """Also look for elements that have no effect, which takes several readings for each."""


class AntennasRequest(Settings):
    """An antenna that is left out stays where it is."""

    tx: Place | None = None
    rx: Place | None = None


class NewOracle(BaseModel):
    """A name, and the keys that a simulator takes in the config file."""

    model_config = ConfigDict(extra="allow")

    name: OracleName = Field(examples=["room"])
    kind: str = Field(examples=["mnt"])


def checked_pattern(oracle: Oracle, value: object) -> Pattern:
    with blame("pattern"):
        return parse_pattern(value, oracle.elements, oracle.shape)


@router.get("")
def list_oracles(service: Running) -> list[Oracle]:
    return service.oracles.describe_all()


@router.post("", status_code=201)
async def create_simulator(service: Running, body: NewOracle) -> Oracle:
    """The oracle is stored, and is there again after a restart."""
    settings = parse_simulator(body.model_dump(exclude={"name"}))
    return await INSPECTING.run(service.oracles.create, body.name, settings)


@router.get("/{name}")
def get_oracle(service: Running, name: str) -> Oracle:
    return service.oracles.describe(name)


@router.delete("/{name}", status_code=204)
def delete_oracle(service: Running, name: str) -> None:
    """Its saved patterns go with it; its jobs stay."""
    service.oracles.delete(name)


@router.put("/{name}/pattern")
def set_pattern(service: Running, name: str, body: PatternBody) -> Oracle:
    pattern = checked_pattern(service.oracles.describe(name), body.pattern)
    service.oracles.set_pattern(name, pattern)
    return service.oracles.describe(name)


@router.post("/{name}/measure", response_model_exclude_unset=True)
def measure(service: Running, name: str, body: MeasureRequest | None = None) -> Measurement:
    """One reading, of the pattern given or of the one in place."""
    pattern = None
    if body and body.pattern is not None:
        pattern = checked_pattern(service.oracles.describe(name), body.pattern)
    with service.oracles.queue(name).command() as worker:
        readings = worker.call(tasks.measure, pattern)
    return Measurement(**measurements(readings)[0] | {"index": None})


@router.post("/{name}/doctor")
def check_bench(service: Running, name: str, body: DoctorRequest | None = None) -> Diagnosis:
    """Timing, noise, drift, the surface's effect and settling, with advice."""
    with service.oracles.queue(name).command("a bench check") as worker:
        diagnosis = worker.call(tasks.doctor, bool(body and body.find_dead))
    service.data.database.save_diagnosis(name, timestamp(), diagnosis.model_dump_json())
    return diagnosis


@router.get("/{name}/doctor")
def last_check(service: Running, name: str) -> Diagnosis:
    """The outcome of the latest bench check. It measures nothing."""
    service.oracles.queue(name)
    with suppress(ValueError):
        return Diagnosis.model_validate_json(service.data.database.diagnosis(name)[1])
    raise NotFoundError(f"oracle '{name}' has not been checked yet; run a bench check")


@router.put("/{name}/antennas")
def move_antennas(service: Running, name: str, body: AntennasRequest) -> Oracle:
    """Move a geometric simulator's antennas until the service stops, also during a job."""
    service.oracles.move_antennas(name, body.tx, body.rx)
    return service.oracles.describe(name)


@router.post("/{name}/reload")
async def reload_oracle(service: Running, name: OracleName) -> Oracle:
    """Read the oracle's table from the config file again, and connect to its instruments anew."""
    return await INSPECTING.run(service.oracles.reload, name)


@router.post("/{name}/pattern-file", openapi_extra=raw_file())
async def read_pattern_file(service: Running, request: Request, name: str) -> dict[str, str]:
    """The pattern in the file in the body, as bits. It moves nothing."""
    oracle = service.oracles.describe(name)
    async with uploaded(request, service.data.scratch) as upload:
        bits = await INSPECTING.run(
            service.oracles.compute, tasks.read_bits, upload, oracle.outline
        )
    return {"pattern": bits}


@router.put("/{name}/touchstone", status_code=201, openapi_extra=raw_file())
async def upload_touchstone(
    service: Running,
    request: Request,
    name: OracleName,
    filename: Annotated[str, Query(description="Its extension gives the number of ports.")] = "",
) -> Oracle:
    """Create an oracle from the file in the body.

    Further query parameters are the keys of the `touchstone` kind, such as `tx_port`, `rx_port`,
    `frequency_hz`, or `loads` written as JSON.
    """
    keys = {k: json_or_text(v) for k, v in request.query_params.items() if k != "filename"}
    for key in keys.keys() & {"kind", "path"}:
        raise field_error(key, "is not taken with an upload; leave it out")
    service.oracles.require_free(name)
    extension = re.search(r"\.([a-z]\d{1,5}p|ts)\Z", filename.lower(), re.ASCII)
    async with uploaded(request, service.data.scratch) as upload:
        suffix = extension[0] if extension else ""
        return await INSPECTING.run(service.oracles.create_from_file, name, upload, suffix, keys)


@router.get("/{name}/touchstone", response_class=Response)
async def export_touchstone(service: Running, name: str) -> Response:
    """The oracle's model. The transmitters come first, then the receivers, then the elements."""
    oracle, worker = service.oracles.describe(name), service.oracles.queue(name).worker
    if not oracle.has_model:
        raise ConflictError(f"oracle '{name}' has no model; calibrate a twin and export that")

    def write(path: Path) -> str:
        comment = f"risctl oracle '{name}' of kind {oracle.kind}"
        arguments = service.oracles.settings(name), worker.orders, comment, path
        return f"{name}.s{service.oracles.compute(tasks.export_touchstone, *arguments)}p"

    return await INSPECTING.run(download, service, write)
