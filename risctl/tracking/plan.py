"""A track's settings."""

from pydantic import Field

from risctl import limits
from risctl.search.plan import Scope

#: The latest readings that a track keeps in mind, and takes over from an earlier job.
REMEMBERED = 256


class TrackPlan(Scope):
    """What to keep tuned, and how gently."""

    budget: int | None = Field(None, ge=1, le=limits.SEED)
    """End after this many readings."""
    max_dip_db: float | None = Field(None, gt=0, le=100)
    """How far a probe may be expected to lower the link while it is being followed."""
