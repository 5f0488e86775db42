"""The outcome of a comparison: its jobs, its table and its figure."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from risctl.client.calls import FilePath
from risctl.client.connection import Reply, ServiceAddress
from risctl.client.display import Rows, html_table, text_table
from risctl.client.job_reply import JobReply, job_source
from risctl.errors import InputError
from risctl.plots import require_matplotlib
from risctl.plots.source import mean_and_error
from risctl.settings import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ComparisonReply(Reply):
    """It has the keys `name`, `jobs` in their order of running, and `table`.

    The table has a row for each optimizer, and counts only the jobs that succeeded.
    """

    def __init__(self, name: str, jobs: Sequence[JobReply], service: ServiceAddress) -> None:
        super().__init__(name=name, jobs=list(jobs))
        self._service = service
        self["table"] = [_row(optimizer, runs) for optimizer, runs in self._runs().items()]

    def _runs(self) -> dict[str, list[JobReply]]:
        runs: dict[str, list[JobReply]] = {}
        for job in self.jobs:
            runs.setdefault(str(job.tags["optimizer"]), []).extend(
                [job] * (job.state == "succeeded")
            )
        return runs

    def plot(self, path: FilePath | None = None, *, figure: "Figure | None" = None) -> "Figure":
        """Draw the mean curves and the improvements, and save them if a `path` is given."""
        require_matplotlib(path)
        from risctl.plots.comparison import comparison_figure
        from risctl.plots.paper import saved

        if not any(self._runs().values()):
            raise InputError(f"no job of the comparison '{printable(self.name)}' has succeeded yet")
        with self._service.connected() as connection:
            runs = {
                optimizer: [job_source(connection, job) for job in jobs]
                for optimizer, jobs in self._runs().items()
            }
            return saved(comparison_figure(runs, figure), path)

    def _rows(self) -> Rows:
        gain = f"gain ({self.jobs[0].surface.unit})"
        return [["optimizer", "runs", "readings", gain, "improvement (dB)"]] + [
            [
                printable(row.optimizer),
                str(row.runs),
                "-" if row.readings is None else f"{row.readings:.0f}",
                _plus_minus(row.gain_db, row.gain_error_db),
                _plus_minus(row.improvement_db, row.improvement_error_db),
            ]
            for row in self.table
        ]

    def _caption(self) -> str:
        others = Counter(job.state for job in self.jobs if job.state != "succeeded")
        left_out = ", ".join(f"{count} {state}" for state, count in others.items())
        caption = f"Comparison {printable(self.name, 200)}: mean ± standard error over seeds"
        return f"{caption} (not counted: {left_out})" if others else caption

    def __str__(self) -> str:
        return f"{self._caption()}\n{text_table(self._rows())}"

    def _repr_html_(self) -> str:
        return html_table(self._rows(), self._caption())

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))


def _row(optimizer: str, jobs: list[JobReply]) -> Reply:
    row = Reply(optimizer=optimizer, runs=len(jobs))
    row["readings"] = _summary([job.measurements for job in jobs])[0]
    for name in ("gain", "improvement"):
        levels = [job.result[f"{name}_db"] for job in jobs]
        row[f"{name}_db"], row[f"{name}_error_db"] = _summary(levels)
    return row


def _summary(values: list[float | None]) -> tuple[float | None, float | None]:
    if not (known := [value for value in values if value is not None]):
        return None, None
    mean, error = map(float, mean_and_error(known))
    return mean, None if math.isnan(error) else error


def _plus_minus(mean: float | None, error: float | None) -> str:
    return "-" if mean is None else f"{mean:.2f}" + ("" if error is None else f" ± {error:.2f}")
