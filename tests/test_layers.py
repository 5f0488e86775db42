"""The source's structure: what may import what, and that all of it is installed."""

import ast
import graphlib
import tomllib
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("risctl", "drivers", "simulators")
#: A package may import those on earlier lines. Modules directly in risctl/ count as "shared".
LAYERS = [
    {"shared"},
    {"physics", "noise", "wiring"},
    {"waves"},
    {"files"},
    {"search"},
    {"optimizers"},
    {"board_check"},
    {"twins", "tracking", "doctor"},
    {"store"},
    {"jobs"},
    {"exports"},
    {"api", "plots"},
    {"client"},
    {"cli"},
    {"drivers", "simulators"},
]
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names}
#: The oracle's interface names the types of a model and of boards, and a config is a file.
EXCEPTIONS = {("risctl.oracle", "physics"), ("risctl.oracle", "wiring"), ("risctl.config", "files")}


@cache
def sources():
    found = {}
    for path in (path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")):
        parts = ["risctl", *path.relative_to(ROOT).with_suffix("").parts]
        name = ".".join(parts).replace("risctl.risctl", "risctl")
        found[name] = ast.parse(path.read_text(encoding="utf-8"))
    return found


def imports(name):
    for node in ast.walk(sources()[name]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = name.split(".")[: -node.level] if node.level else []
            module = ".".join([*base, *filter(None, [node.module])])
            for alias in node.names:
                inner = f"{module}.{alias.name}"
                yield inner if {inner, f"{inner}.__init__"} & sources().keys() else module


def ours(name):
    return {each for each in imports(name) if each.split(".")[0] in FOLDERS}


def layer(name):
    package = [*name.split("."), ""][1]
    return package if package in RANKS else "shared"


def test_each_package_imports_only_lower_layers():
    upward = {
        (name, imported)
        for name in sources().keys() - {"risctl.__init__", "risctl.__main__"}
        for imported in ours(name)
        if layer(imported) != layer(name)
        and RANKS[layer(imported)] >= RANKS[layer(name)]
        and (name, layer(imported)) not in EXCEPTIONS
    }
    assert upward == set()


def test_every_package_has_a_layer_and_is_installed():
    packages = {name.removesuffix(".__init__") for name in sources() if name.endswith("__init__")}
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert packages == set(listed)
    assert {name.split(".")[1] for name in packages - {"risctl"}} == RANKS.keys() - {"shared"}


def test_nothing_imports_by_the_folder_names_of_a_checkout():
    assert {each.split(".")[0] for name in sources() for each in ours(name)} == {"risctl"}


@pytest.mark.parametrize("package", sorted(RANKS))
def test_no_modules_of_a_package_import_each_other_in_a_circle(package):
    graph = {name: ours(name) for name in sources() if layer(name) == package}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph) > 0


def test_no_two_public_classes_share_a_name():
    nodes = (node for tree in sources().values() for node in tree.body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
