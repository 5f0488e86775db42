"""The arrays that NumPy, MATLAB and NetCDF files hold, each with a row for each reading."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import numpy.typing as npt

from risctl.exports.export import Export, tag_values
from risctl.exports.names import JOB_ID
from risctl.jobs.model import Job
from risctl.oracle import in_decibels
from risctl.store.readings import Readings

TEXT = "U"


@dataclass(frozen=True)
class Variable:
    name: str
    #: NumPy's name of the type, or `TEXT`.
    dtype: str
    of: Callable[[Job, Readings], npt.ArrayLike]
    #: The shape of one reading's entry.
    shape: tuple[int, ...] = ()

    def values(self, job: Job, page: Readings) -> npt.NDArray[Any]:
        return np.asarray(self.of(job, page), self.dtype)


INDEX = Variable("index", "<i8", lambda _, page: np.arange(page.first, page.last + 1))


def pattern_variable(export: Export) -> Variable:
    """Signed, so that 2 * pattern - 1 gives ±1."""
    return Variable("pattern", "i1", lambda _, page: page.patterns, (export.outline.elements,))


def reading_variables(export: Export) -> list[Variable]:
    links, points = len(export.outline.links), export.outline.points
    every_link = Variable("readings", "<c16", lambda _, page: page.by_link, (links, points))
    return [
        INDEX,
        Variable("time_s", "<f8", lambda _, page: page.times),
        pattern_variable(export),
        Variable("s21", "<c16", lambda _, page: page.s21, (points,)),
        Variable("gain", "<f8", lambda _, page: page.gains),
        Variable("gain_db", "<f8", lambda _, page: in_decibels(page.gains)),
        *([every_link] if links > 1 else []),
    ]


def tag_variables(export: Export, names: Mapping[str, str]) -> list[Variable]:
    """A reading that lacks a tag has NaN there, or an empty text."""
    variables = [Variable(JOB_ID, TEXT, lambda job, page: [job.id] * len(page))] * export.many
    for tag, kind in export.tags.items():
        dtype, missing = (TEXT, "") if kind == "text" else ("<f8", np.nan)
        variables.append(Variable(names[tag], dtype, partial(_filled, tag, missing)))
    return variables


def _filled(tag: str, missing: object, job: Job, page: Readings) -> list[Any]:
    return [missing if value is None else value for value in tag_values(job, page, tag)]
