"""What a tag's column or variable is called in each format."""

import re
from collections.abc import Callable, Iterable

from risctl.files.headings import export_tags

#: In a file of several jobs, the column that says which job a reading belongs to.
JOB_ID = "job_id"
_DATASET_NAMES = ("measurement", "element", "link")


def column_name(tag: str) -> str:
    """The tag's own name, unless one of the export's own columns could be meant by it."""
    clashes = tag == JOB_ID or tag.startswith(("tag_", "'")) or not export_tags([tag])
    return f"tag_{tag}" if clashes else tag


def npz_names(tags: Iterable[str]) -> dict[str, str]:
    """A variable is a file in a zip archive, so its name must not read as a path."""
    return _distinct(tags, lambda tag: "tag_" + re.sub(r"[/\\:]", "_", tag))


def matlab_names(tags: Iterable[str]) -> dict[str, str]:
    return _distinct(tags, lambda tag: "tag_" + re.sub(r"\W", "_", tag, flags=re.ASCII))


def dataset_names(tags: Iterable[str]) -> dict[str, str]:
    """For NetCDF and xarray. NetCDF lists the names of coordinates with spaces between them."""

    def name(tag: str) -> str:
        plain = re.sub(r"[\s/]", "_", column_name(tag))
        return plain if plain[0].isalnum() and plain not in _DATASET_NAMES else f"tag_{plain}"

    return _distinct(tags, name)


def _distinct(tags: Iterable[str], name_of: Callable[[str], str]) -> dict[str, str]:
    """Where two tags would get one name, the one that is spelled that way keeps it."""
    wanted = {tag: name_of(tag) for tag in tags}
    names: dict[str, str] = {}
    for tag in sorted(wanted, key=lambda tag: not wanted[tag].endswith(tag)):
        name, number = wanted[tag], 1
        while name in names.values():
            name = f"{wanted[tag]}_{(number := number + 1)}"
        names[tag] = name
    return {tag: names[tag] for tag in wanted}
