"""A user's own word on what a table's columns hold."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

from pydantic import Field, field_validator

from risctl.errors import InputError
from risctl.files.sources.sheet import Sheet
from risctl.settings import Settings, blame

_FREQUENCY_SUFFIX = re.compile(r"_[\d.]+_hz$")


class ColumnNames(Settings):
    """For a table with no header, or with headings that risctl does not understand."""

    columns: str = Field("", max_length=10_000, examples=["Power=power_dbm,Angle=phase_deg"])
    """The headings that the columns should have had, between commas. Give all of them in order, as
    in `azimuth,pattern_id,power_dbm`, or some by heading or number, as in `Level=power_dbm,3=hex`.
    """

    @field_validator("columns", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            value = [f"{heading}={name}" for heading, name in value.items()]
        if not isinstance(value, list | tuple):
            return value
        text = io.StringIO()
        csv.writer(text).writerow(value)
        return text.getvalue().strip()

    def renamed(self) -> dict[str, str]:
        """Each new name, by the column's heading or by its number from 1."""
        parts = next(csv.reader([" ".join(self.columns.splitlines())], skipinitialspace=True))
        pairs = (part.rpartition("=") for part in parts)
        return {
            old.strip() or f"#{number}": new.strip()
            for number, (old, _, new) in enumerate(pairs, 1)
            if new.strip()
        }


def apply_names(sheet: Sheet, names: Mapping[str, str]) -> dict[int, str]:
    """The new headings, by position. A name also covers that column at each frequency."""
    renamed = {}
    with blame("columns"):
        for key, name in names.items():
            swept = {
                position: name + suffix[0]
                for position, heading in enumerate(sheet.headings)
                if (suffix := _FREQUENCY_SUFFIX.search(heading))
                and heading[: suffix.start()].lower() == key.lower()
            }
            if key[0] == "#" and key[1:].isdecimal() and key not in sheet.headings:
                if int(key[1:]) > len(sheet.headings):
                    raise InputError(f"the table has only {len(sheet.headings)}; name fewer")
                renamed[int(key[1:]) - 1] = name
            elif swept or key not in sheet.absorbed:
                renamed |= swept or {sheet.position(key): name}
    return renamed
