"""Separate threads for kinds of work that must not wait for one another.

Routes that are plain functions share one pool of 40. Work that can queue up for long stays out of
it, and so does stopping a job, which nothing may delay.
"""

from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar

P = ParamSpec("P")
T = TypeVar("T")


class Threads:
    def __init__(self, name: str, count: int) -> None:
        self._limiter, self._count = RunVar[CapacityLimiter](name), count

    async def run(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        if self._limiter.get(None) is None:
            self._limiter.set(CapacityLimiter(self._count))
        call = partial(function, *args, **kwargs)
        return await to_thread.run_sync(call, limiter=self._limiter.get())


STOPPING = Threads("stopping", 8)
#: For building simulators and reading files. Each takes a process, so their number bounds memory.
INSPECTING = Threads("inspecting", 4)
