"""The two released_* files hold what releases offered and computed. Lines are only ever added."""

import importlib
import json
from pathlib import Path
from unittest.mock import Mock

import pytest

import risctl
from risctl.api.app import create_app
from risctl.moved import MOVED
from risctl.search.objectives import OBJECTIVES
from risctl.search.optimizer import OPTIMIZERS
from tests import interface

RELEASED = Path(__file__).with_name("released_interface.txt").read_text().splitlines()
RESULTS = Path(__file__).with_name("released_results.jsonl").read_text().splitlines()


def test_every_released_route_flag_key_and_import_is_still_there():
    commands = {line.split()[1] for line in RELEASED if line.startswith("command ")}
    openapi = create_app(Mock(), None).openapi()
    assert len(RELEASED) > 500
    assert set(RELEASED) - interface.current(openapi, OPTIMIZERS | OBJECTIVES, commands) == set()


@pytest.mark.parametrize("name", MOVED)
def test_a_module_that_has_moved_still_imports(name):
    old, new = (importlib.import_module(f"risctl.{each}") for each in (name, MOVED[name][-1]))
    public = [key for key in vars(new) if not key.startswith("_") and key in vars(old)]
    assert public and all(getattr(old, key) is getattr(new, key) for key in public)


def test_a_moved_module_is_an_attribute_and_a_misspelt_one_is_not():
    assert risctl.mnt.MntModel is risctl.MntModel and not hasattr(risctl, "mtn")


@pytest.mark.parametrize("line", RESULTS, ids=range(len(RESULTS)))
def test_seeded_simulators_and_the_papers_optimizers_keep_their_results(line):
    then = json.loads(line)
    now = risctl.optimize(risctl.build_oracle(then["room"]), then["optimizer"], budget=150, seed=5)
    assert (now.pattern, now.measurements) == (then["pattern"], then["measurements"])
    assert now.gain == pytest.approx(then["gain"], rel=1e-8)
