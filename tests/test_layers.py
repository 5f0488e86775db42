import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", ["risctl", "drivers", "simulators"])
def test_drivers_and_simulators_are_reached_only_through_entry_points(folder):
    names = set(imports(folder))
    banned = ("risctl.drivers", "risctl.simulators", "drivers", "simulators")
    assert names and not {name for name in names if name.startswith(banned)}
