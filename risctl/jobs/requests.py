"""What a user may ask a job to do."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from risctl import limits, plugins
from risctl.config import check_oracle_name, parse_oracle
from risctl.errors import InputError
from risctl.oracle import OracleSettings
from risctl.search.plan import Plan
from risctl.settings import Hertz, Seed, Settings, field_error

OracleName = Annotated[str, AfterValidator(check_oracle_name)]
JobId = Annotated[str, Field(max_length=64)]


def parse_simulator(table: dict[str, Any]) -> OracleSettings:
    """Settings from a request, which must not reach a port, a resource or a file."""
    if "kind" in table and not plugins.load("oracles", "kind", table["kind"]).inline:
        raise field_error(
            "kind",
            "a request can only describe a simulator, such as 'mnt'; instruments and file paths "
            "belong in the config file, and a Touchstone file can be uploaded",
        )
    return parse_oracle(table)


def _name_or_simulator(value: object) -> object:
    if isinstance(value, dict):
        return parse_simulator(value).model_dump(mode="json")
    if not isinstance(value, str):
        raise InputError('give an oracle\'s name, or a simulator such as {"kind": "mnt"}')
    return value


class Described(Settings):
    label: str = Field("", max_length=200)
    notes: str = Field("", max_length=10_000)


class JobRequest(Described, Plan):
    """An optimization."""

    oracle: Annotated[str | dict[str, Any], BeforeValidator(_name_or_simulator)] = Field(
        examples=["sim"]
    )
    """A name, or an inline simulator such as {"kind": "mnt", "coupling": 0.8}."""
    verify: int = Field(3, ge=0, le=limits.VERIFY)
    """Fresh readings of the winner, from which the reported gain comes."""
    warm_start: JobId | None = None
    """An earlier job whose winner and readings `auto` starts from."""
    twin: OracleName | None = None
    """The oracle whose model a model-based optimizer searches."""


class TwinRequest(Described):
    """What all calibrations are told, wherever their readings come from."""

    name: OracleName = Field(examples=["twin"])
    """The name of the oracle to create."""
    seed: Seed | None = None
    frequency_hz: Hertz | None = None
    """Which frequency of a band to fit."""


class TableRequest(TwinRequest):
    """A calibration from an uploaded table."""

    elements: int | None = Field(None, ge=1, le=limits.BENCH_ELEMENTS)
    """The number of elements, where hex patterns leave it open."""
    rows: int | None = Field(None, ge=1, le=limits.BENCH_ELEMENTS)
    """Rows of the surface. By default the squarest grid."""


class CalibrationRequest(TwinRequest):
    """A calibration from new readings, from those of earlier jobs, or from both."""

    oracle: str | None = None
    """The oracle to measure."""
    budget: int | None = Field(None, ge=1, le=limits.READINGS)
    """How many patterns to measure."""
    jobs: list[JobId] = Field([], max_length=100)
    """Earlier jobs whose readings are fitted too."""

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        if self.oracle is None and not self.jobs:
            raise field_error("oracle", "name an oracle to measure, or earlier `jobs` to fit")
        if self.oracle is None and self.budget:
            raise field_error("budget", "nothing is measured without an `oracle`; leave it out")
        if len(set(self.jobs)) < len(self.jobs):
            raise field_error("jobs", "a job is listed twice; list each once")
        return self
