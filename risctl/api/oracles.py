"""Routes for oracles: their state, manual commands, and creating and deleting them."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema

from risctl.api.bodies import RAW_FILE, uploaded
from risctl.api.common import Running, download
from risctl.doctor import Diagnosis
from risctl.errors import ConflictError
from risctl.jobs import tasks
from risctl.jobs.model import Measurement, Oracle, measurements
from risctl.jobs.requests import OracleName, parse_simulator
from risctl.patterns import Pattern, parse_pattern
from risctl.settings import Settings, blame, field_error

router = APIRouter(prefix="/v1/oracles", tags=["oracles"])

AnyPattern = Annotated[
    Any,
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array", "items": {}}]}),
    Field(description="0 and 1, 0x hex, or a flat or nested list of 0/1, booleans or -1/+1."),
]


class PatternRequest(Settings):
    pattern: AnyPattern


class MeasureRequest(Settings):
    pattern: AnyPattern = None


class DoctorRequest(Settings):
    find_dead: bool = False
    """Also look for elements that have no effect, which takes several readings for each."""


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
def create_simulator(service: Running, body: NewOracle) -> Oracle:
    """The oracle is stored, and is there again after a restart."""
    return service.oracles.create(body.name, parse_simulator(body.model_dump(exclude={"name"})))


@router.get("/{name}")
def get_oracle(service: Running, name: str) -> Oracle:
    return service.oracles.describe(name)


@router.delete("/{name}", status_code=204)
def delete_oracle(service: Running, name: str) -> None:
    """Its saved patterns go with it; its jobs stay."""
    service.oracles.delete(name)


@router.put("/{name}/pattern")
def set_pattern(service: Running, name: str, body: PatternRequest) -> Oracle:
    pattern = checked_pattern(service.oracles.describe(name), body.pattern)
    with service.oracles.lane(name).command() as worker:
        worker.call(tasks.set_pattern, pattern)
    return service.oracles.describe(name)


@router.post("/{name}/measure")
def measure(service: Running, name: str, body: MeasureRequest | None = None) -> Measurement:
    """One reading, of the pattern given or of the one in place."""
    pattern = None
    if body and body.pattern is not None:
        pattern = checked_pattern(service.oracles.describe(name), body.pattern)
    with service.oracles.lane(name).command() as worker:
        readings = worker.call(tasks.measure, pattern)
    return Measurement(**measurements(readings)[0] | {"index": None})


@router.post("/{name}/doctor")
def check_bench(service: Running, name: str, body: DoctorRequest | None = None) -> Diagnosis:
    """Timing, noise, drift, the surface's effect and settling, with advice."""
    with service.oracles.lane(name).command("a bench check") as worker:
        return worker.call(tasks.doctor, bool(body and body.find_dead))


@router.put("/{name}/touchstone", status_code=201, openapi_extra=RAW_FILE)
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
    keys = {k: _json_or_text(v) for k, v in request.query_params.items() if k != "filename"}
    for key in keys.keys() & {"kind", "path"}:
        raise field_error(key, "is not taken with an upload; leave it out")
    service.oracles.require_free(name)
    extension = re.search(r"\.([a-z]\d{1,5}p|ts)\Z", filename.lower(), re.ASCII)
    async with uploaded(request, service.data.scratch) as upload:
        suffix = extension[0] if extension else ""
        return await to_thread.run_sync(
            service.oracles.create_from_file, name, upload, suffix, keys
        )


def _json_or_text(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


@router.get("/{name}/touchstone", response_class=Response)
def export_touchstone(service: Running, name: str) -> Response:
    """The oracle's model. Port 1 transmits, port 2 receives, and the elements follow."""
    oracle, settings = service.oracles.describe(name), service.oracles.lane(name).settings
    if not oracle.has_model or settings is None:
        raise ConflictError(f"oracle '{name}' has no model; calibrate a twin and export that")

    def write(path: Path) -> None:
        comment = f"risctl oracle '{name}' of kind {oracle.kind}"
        with service.oracles.inspector() as worker:
            worker.call(tasks.export_touchstone, settings, comment, path)

    return download(service, f"{name}.s{oracle.elements + 2}p", write)
