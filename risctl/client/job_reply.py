"""A job as the client returns it: a dict that can also fetch its readings and draw itself."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from risctl.client.calls import FilePath, job_path
from risctl.client.connection import Connection, Reply, ServiceAddress
from risctl.client.display import html_table, job_facts, text_table
from risctl.client.job_readings import JobReadings
from risctl.plots import require_matplotlib
from risctl.plots.source import JobSource

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


class JobReply(Reply):
    """Its keys show the job as it was when fetched. Its methods ask the service anew.

    They connect by themselves, so they work after the client has been closed.
    """

    def __init__(self, job: Mapping[str, Any], service: ServiceAddress) -> None:
        super().__init__(job)
        self._service = service

    def readings(self) -> JobReadings:
        """All readings so far, as NumPy arrays."""
        with self._service.connected() as connection, _export(connection, self) as arrays:
            return JobReadings.of(arrays)

    def to_xarray(self) -> "Dataset":
        """The readings over measurements, links and frequencies, with the tags as coordinates."""
        return self.readings().to_xarray()

    def plot(
        self,
        path: FilePath | None = None,
        *,
        kind: str | None = None,
        tag: str | None = None,
        polar: bool | None = None,
        figure: "Figure | None" = None,
    ) -> "Figure":
        """Draw the job, and save it if a `path` is given, as PNG, SVG or PDF.

        `kind` is "convergence", "tag", "spectrum", "links", "time", "impulse", "calibration" or
        "board"; by default it suits the job. `figure` is an empty matplotlib figure to draw in.
        """
        require_matplotlib(path)
        from risctl.plots.job import job_figure
        from risctl.plots.paper import saved

        with self._service.connected() as connection:
            source = job_source(connection, connection.call("GET", job_path(self)))
            return saved(job_figure(source, kind, tag, polar, figure), path)

    def _repr_html_(self) -> str:
        return html_table(job_facts(self))

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(text_table(job_facts(self)))


def job_source(connection: Connection, job: Reply) -> JobSource:
    def fetch(route: str, **query: object) -> Any:
        return connection.call("GET", f"{job_path(job)}/{route}", params=query)

    def arrays(*names: str) -> dict[str, Any]:
        with _export(connection, job) as stored:
            return {name: stored[name] for name in names}

    return JobSource(job, fetch, arrays)


@contextmanager
def _export(connection: Connection, job: Reply) -> Iterator[Mapping[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        path = connection.download(f"{job_path(job)}/export", Path(folder, "job"), format="npz")
        with np.load(path) as arrays:
            yield arrays
