"""What the requests for all kinds of job share."""

from abc import abstractmethod
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from risctl import limits, plugins
from risctl.config import check_oracle_name, parse_oracle
from risctl.errors import InputError
from risctl.jobs.admission import Admission
from risctl.jobs.model import Job
from risctl.oracle import OracleSettings
from risctl.patterns import parse_pattern, to_bits
from risctl.search.outline import Outline
from risctl.search.plan import Goal
from risctl.settings import Settings, blame, field_error
from risctl.tags import Tags

OracleName = Annotated[str, AfterValidator(check_oracle_name)]
JobId = Annotated[str, Field(max_length=64)]
Label = Annotated[str, Field(max_length=200)]
Notes = Annotated[str, Field(max_length=10_000)]
Keep = Literal["winner", "better", "found"]
AnyPattern = Annotated[
    Any,
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array", "items": {}}]}),
    Field(description="0 and 1, 0x hex, or a flat or nested list of 0/1, booleans or -1/+1."),
]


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


NameOrSimulator = Annotated[str | dict[str, Any], BeforeValidator(_name_or_simulator)]


class JobRequest(Settings):
    """Each kind of job subclasses this, in a file of its own under `kinds`."""

    label: Label = ""
    notes: Notes = ""
    tags: Tags = {}
    """Numbers and short texts to find and group jobs by."""

    @abstractmethod
    def admit(self, admission: Admission) -> Job:
        """Check the request against what it names, and return the job to queue."""


class PatternRequest(JobRequest, Goal):
    """A job that measures one oracle, and ends with a best pattern."""

    oracle: NameOrSimulator = Field(examples=["sim"])
    """A name, or an inline simulator such as {"kind": "mnt", "coupling": 0.8}."""
    baseline: AnyPattern = "current"
    """What the improvement is counted from: "current", "off", "random", or a pattern."""
    verify: int = Field(3, ge=0, le=limits.VERIFY)
    """Fresh readings of the winner, from which the reported gain comes."""
    keep: Keep | None = "winner"
    """What is left on the surface: the winner, the pattern found there, or the better of them."""

    def completed(self, outline: Outline) -> Self:
        baseline = self.baseline
        if baseline is None and self.keep:
            baseline = "current"
        if baseline not in (None, "current", "off", "random"):
            with blame("baseline"):
                if isinstance(baseline, str) and baseline.isalpha():
                    raise InputError('use "current", "off", "random", or a pattern')
                baseline = to_bits(parse_pattern(baseline, outline.elements, outline.shape))
        return super().completed(outline).model_copy(update={"baseline": baseline})
