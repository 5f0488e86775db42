"""One unit of a study's work: every method on one channel."""

import copy
import threading
import time
import tracemalloc
from functools import cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from risctl.oracle import ChannelOracle
from risctl.patterns import Pattern
from risctl.search.groups import make_grouping
from risctl.search.outline import Outline
from risctl.search.plan import Plan
from risctl.search.run import run_search
from risctl.search.search import Search
from risctl.settings import parse

from ..statistical import MntSettings
from .design import OPTIMIZERS, SIZED, Design, Run

_TRACED_REALIZATIONS = 2  # tracing memory is slow, and the peak hardly varies
# Tracing and the BLAS limit hold for a whole process, so a Dask worker's threads take turns.
_ALONE = threading.Lock()


class RunFigures(NamedTuple):
    """Time and memory include the initialization; the evaluations do not."""

    gain: float
    evaluations: int
    time_s: float
    memory_bytes: int | None


class Cell(NamedTuple):
    coupling: float
    realization: int
    passive: bool
    #: One for each of the design's runs.
    outcomes: list[RunFigures]


def run_cell(design: Design, coupling: float, realization: int) -> Cell:
    """Its gains depend on the arguments alone, whichever worker computes them."""
    with _ALONE, _thread_pools().limit(limits=1):
        oracle = MntSettings(
            elements=design.elements,
            coupling=coupling,
            alpha=design.alpha,
            passive=False,  # one active draw must not end a study; the results flag it
            snr_db=design.snr_db,
            seed=design.channel_seed(realization),
        ).build()
        runner = _Runner(design, oracle, realization)
        outcomes = [runner.result(run)[1] for run in design.runs()]
    return Cell(coupling, realization, not oracle.warnings, outcomes)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class _Runner:
    def __init__(self, design: Design, oracle: ChannelOracle, realization: int) -> None:
        self._design, self._oracle = design, oracle
        self._seed = design.channel_seed(realization)
        self._traced = realization < _TRACED_REALIZATIONS
        self._results: dict[Run, tuple[Pattern, RunFigures]] = {}

    def result(self, run: Run) -> tuple[Pattern, RunFigures]:
        """A dictionary is searched once, however many methods start from its winner."""
        if run not in self._results:
            self._results[run] = self._result(run)
        return self._results[run]

    def _result(self, run: Run) -> tuple[Pattern, RunFigures]:
        first, before = np.zeros(self._oracle.elements, np.uint8), RunFigures(0, 0, 0, 0)
        if run.init != "random":
            first, before = self.result(Run(run.init, size=run.size))
        plan = _plan(self._design, run)
        search = self._search(plan, run, first)
        began = time.thread_time()
        winner = run_search(plan.optimizer, search)[0]
        time_s = before.time_s + time.thread_time() - began
        memory = None
        if self._traced:
            memory = max(_peak(plan, self._search(plan, run, first)), before.memory_bytes or 0)
        gain = abs(self._oracle.models[0].channel(winner).item()) ** 2
        return winner, RunFigures(gain, search.spent + search.evaluations, time_s, memory)

    def _search(self, plan: Plan, run: Run, current: Pattern) -> Search:
        # A copy, so that no run profits from what the oracle computed for another.
        oracle = self._oracle if plan.optimizer.needs_model() else copy.deepcopy(self._oracle)
        oracle.restart_noise(run.init != "random")  # apart from the dictionary's noise
        # One stream for all methods: they share dictionaries and starts, and differ by less.
        rng = np.random.default_rng([self._seed, 3])
        grouping = make_grouping(oracle.shape, None, None, current)
        objective = plan.objective.bind(())
        return Search(oracle, objective, rng, grouping, current, plan.budget, oracle.models)


@cache
def _plan(design: Design, run: Run) -> Plan:
    optimizer, budget = dict(OPTIMIZERS[run.method]), None
    if run.method == "auto":
        budget = run.size
    elif run.method in SIZED:
        optimizer["size"] = run.size
    if run.method == "rr-cd":
        optimizer["ridge"] = design.ridge
    if run.init != "random":
        optimizer["init"] = "current"
    plan = parse(Plan, {"optimizer": optimizer, "budget": budget})
    count = design.elements
    return plan.completed(
        Outline(elements=count, rows=1, columns=count, frequencies_hz=[], has_model=True)
    )


def _peak(plan: Plan, search: Search) -> int:
    tracemalloc.start()
    try:
        run_search(plan.optimizer, search)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
