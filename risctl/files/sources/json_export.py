"""A job's JSON export, as the records that its CSV export would hold."""

import re
from collections.abc import Iterator
from typing import Any

from risctl.files.sources.archives import reading
from risctl.files.sources.json_stream import JsonStream, members

_START = re.compile(r'\s*(\[\s*)?\{\s*"job"\s*:\s*\{')


def is_json_export(start: str) -> bool:
    return bool(_START.match(start)) and '"surface"' in start


def export_records(stream: JsonStream, start: str) -> Iterator[dict[str, Any]]:
    """An export of several jobs is a list of exports."""
    with reading("JSON export"):
        whole = next(stream.members())
        for _, export in members(whole[1]) if start.lstrip().startswith("[") else [whole]:
            parts = members(export)
            surface = next(part for _, part in members(next(parts)[1]) if _is_surface(part))
            for key, listed in parts:
                for _, measurement in members(listed) if key == "measurements" else ():
                    yield _record({str(k): v for k, v in members(measurement)}, surface)


def _is_surface(part: Any) -> bool:
    return isinstance(part, dict) and {"elements", "frequencies_hz", "columns"} <= part.keys()


def _record(measurement: dict[str, Any], surface: dict[str, Any]) -> dict[str, Any]:
    links, frequencies_hz = surface.get("links", ["S21"]), surface["frequencies_hz"]
    record = {key: measurement[key] for key in ("index", "pattern", "gain", "gain_db")}
    record |= {"elements": surface["elements"], "links": " ".join(links)}
    record["unit"] = surface.get("unit")
    suffixes = [f"_{hertz:.0f}_hz" for hertz in frequencies_hz] or [""]
    for link, values in (measurement.get("links") or {"S21": measurement}).items():
        for suffix, *parts in zip(suffixes, values["s21_re"], values["s21_im"], strict=True):
            record[link.lower() + suffix] = complex(*parts)
    return record | {f"tag_{name}": v for name, v in (measurement.get("tags") or {}).items()}
