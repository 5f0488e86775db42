"""The default optimizer: learn a model of the channel from the readings, and search that."""

from typing import Literal

from pydantic import Field

from risctl.patterns import Pattern
from risctl.search.optimizer import Init, Optimizer, start
from risctl.search.search import Search


class Auto(Optimizer):
    """Automatic: learns the channel and its noise from the readings, and needs no tuning."""

    warm_starts = True
    continues = True

    name: Literal["auto"] = "auto"
    init: Init = "random"
    within_db: float | None = Field(None, gt=0, le=100)
    """End once the best possible pattern is likely to lie at most this many dB higher."""

    def run(self, search: Search) -> Pattern:
        # Imported here so that start-up does not pay for them.
        from threadpoolctl import threadpool_limits

        from risctl.optimizers.surrogate.rounds import Stopping, run_rounds

        before = search.stored or (search.earlier if self.init == "random" else None)
        first = search.grouping.reduce(before.winner) if before else start(search, self.init)
        if trusted := self.init != "random" or before is not None:
            search.recommended = first
        usual = self.default_budget(search.elements)
        budget = search.budget or usual + (0 if search.stored else search.spent)
        if search.spent >= budget and not search.stored:
            return first
        # Threads slow matrices this small down, and their rounding would upset a replay.
        with threadpool_limits(1, "blas"):
            return run_rounds(
                search, first, Stopping(budget, self.within_db, trusted, budget <= usual)
            )

    def default_budget(self, switches: int) -> int:
        return max(5 * switches, 100)
