"""Rooms that Sionna RT really traces. Each new trace takes seconds, so the tests share them."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from benchmarks.tracing import agreements, rooms
from risctl import InputError, InstrumentError, Place, build_oracle, optimize, steer, track
from risctl.config import parse_oracle
from risctl.oracle import decibels, mean_gain
from risctl.patterns import random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.raytraced import coverage_map
from risctl.simulators.raytraced.best_patterns import best_patterns
from risctl.simulators.raytraced.tracer import SceneTracer
from tests.running import RunningService, risctl

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not find_spec("sionna"), reason="it needs the raytraced extra"),
]

PATTERNS = random_patterns(np.random.default_rng(0), 16, 64)
OLD_LLVM = next(Path("/usr/lib").glob("*/libLLVM-1[45].so*"), None)


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """12 × 8 × 3 m, with a metal cabinet from (3, 3.4) to (3.4, 6)."""
    folder = tmp_path_factory.mktemp("office")
    return {
        "kind": "raytraced",
        "scene": rooms.scene_file("office", folder),
        "cache": str(folder / "cache"),
        "rows": 8,
        "columns": 8,
        "surface": {"position_m": [0.1, 3, 2], "facing": [1, 0, 0]},
        "tx": {"position_m": [1.5, 4, 2], "gain_dbi": 15},
        "rx": {"position_m": [5.2, 1.5, 1.5]},
    }


def readings(table):
    return build_oracle(table).measure_many(PATTERNS)


def untraceable():
    return patch.object(SceneTracer, "_solve", side_effect=AssertionError("traced again"))


def config_of(table, name="room"):
    def value(given):
        if not isinstance(given, dict):
            return json.dumps(given)
        return "{" + ", ".join(f"{key} = {value(each)}" for key, each in given.items()) + "}"

    return f"oracles.{name} = {value(table)}\n"


def test_in_free_space_it_is_the_geometric_simulator_plus_friis(tmp_path):
    assert max(agreements.free_space(tmp_path)) < -30


def test_over_a_metal_floor_it_agrees_with_image_theory(tmp_path):
    assert max(agreements.metal_floor(tmp_path)) < -25


def test_in_the_street_it_agrees_with_separate_antennas_unless_a_shadow_ends_on_the_board(tmp_path):
    *others, _ = sorted(agreements.street(tmp_path, 6))
    assert max(others) < -20


def test_tracers_that_run_at_once_find_the_same_room_as_an_earlier_one(
    office, tmp_path, monkeypatch
):
    first = readings(office)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    with ThreadPoolExecutor(2) as threads:
        for other in threads.map(readings, [office | {"cache": tmp_path}] * 2):
            assert np.array_equal(other, first)
    assert len(list(tmp_path.iterdir())) == 1
    assert not np.array_equal(readings(office | {"seed": 1}), first)


def test_the_cache_serves_another_board_but_not_other_paths(office):
    first = readings(office)
    with untraceable():
        assert np.array_equal(readings(office), first)
        assert build_oracle(office | {"rows": 2, "seed": 3, "coupling": 0}).elements == 16
        elsewhere = {"position_m": [1.5, 4, 2.001]}
        for keys in ({"frequency_hz": 5e9}, {"rays": 9999}, {"reflections": 2}, {"tx": elsewhere}):
            with pytest.raises(AssertionError, match="traced again"):
                build_oracle(office | keys)


def test_a_damaged_trace_is_made_again(office, tmp_path):
    first = readings(office)
    shutil.copytree(office["cache"], tmp_path / "cache")
    for file in (tmp_path / "cache").iterdir():
        data = bytearray(file.read_bytes())
        data[len(data) // 2] ^= 1
        file.write_bytes(data)
    copied = office | {"cache": tmp_path / "cache"}
    with untraceable(), pytest.raises(AssertionError, match="traced again"):
        readings(copied)
    assert np.array_equal(readings(copied), first)
    with untraceable():
        assert np.array_equal(readings(copied), first)


def test_between_traced_points_a_walk_is_as_if_traced_there_and_a_track_runs_on_it(office):
    way = {"waypoints": [{"reading": 100, "position_m": [5.25, 1.56, 1.54]}]}
    walking = build_oracle(office | {"motion": way})
    (found,) = walking.models_at(40)
    walking.restart_noise(0, skip=40)
    moved = build_oracle(office)
    (start,) = moved.models
    moved.move_antennas(rx=walking.geometry.rx)
    (there,) = moved.models
    assert moved.settings.rx.position_m == pytest.approx((5.22, 1.524, 1.516))
    assert agreements.error_db(start.s_rs, there.s_rs) > -5
    assert agreements.error_db(found.s_rs, there.s_rs) < -25
    assert agreements.error_db(found.s_rt, there.s_rt) < -20
    assert track(walking, 40, seed=0).measurements == 40


def test_a_beam_from_its_geometry_reaches_the_receiver_through_an_emulated_bench(office):
    room = build_oracle(office)
    (model,) = room.models
    through_surface = ModelOracle([replace(model, s_rt=0 * model.s_rt)])
    beam = steer(room)
    typical = mean_gain(through_surface.measure_many(PATTERNS))
    assert mean_gain(through_surface.measure(beam)) > 10 * typical
    board = build_oracle(office | {"rows": 16, "columns": 16})
    with EmulatedBench(board) as emulated, build_oracle(emulated.table) as bench:
        assert bench.measure(steer(board)) == pytest.approx(board.measure(steer(board)))


def test_points_in_walls_and_closed_bodies_are_refused(office):
    mistakes = {
        r"rx: \[3.2, 5, 1\] is inside a wall": {"rx": {"position_m": [3.2, 5, 1]}},
        r"tx: \[5, 8, 1\] is in a wall": {"tx": {"position_m": [5, 8, 1]}},
        "surface: .* is inside a wall": {
            "surface": {"position_m": [3.2, 5, 1], "facing": [1, 0, 0]},
            "tx": {"position_m": [5, 5, 1]},
        },
        "motion: .* is inside a wall": {
            "rx": {"position_m": [3.5, 5, 1]},
            "motion": {"waypoints": [{"reading": 9, "position_m": [2.9, 5, 1]}]},
        },
        "rx: no path leads": {"rx": {"position_m": [3.6, 5, 1]}, "reflections": 0},
    }
    settings = [parse_oracle(office | keys) for keys in mistakes.values()]
    settings[0].tracer().traces([each.survey() for each in settings])
    for message, each in zip(mistakes, settings, strict=True):
        with pytest.raises(InputError, match=message):
            each.build()


@pytest.mark.parametrize(
    ("mesh", "keys", "message"),
    [
        ("f 1 2 3", {"material": "concret"}, "material: .*did you mean 'concrete'"),
        ("f 1 2 3", {"frequency_hz": 5e8}, "scene: one of its materials is not known at 5e"),
        ("f 1 2 9", {}, "scene: Sionna RT cannot load it"),
    ],
)
def test_what_sionna_refuses_is_explained(mesh, keys, message, office, tmp_path):
    (tmp_path / "floor.obj").write_text(f"v 0 0 0\nv 9 0 0\nv 0 9 0\n{mesh}\n")
    with pytest.raises(InputError, match=message):
        build_oracle(office | {"scene": tmp_path / "floor.obj", "material": "brick"} | keys)


@pytest.mark.parametrize(("coupling", "share"), [(0, 1 - 1e-9), (0.5, 0.8)])
def test_a_maps_best_pattern_is_as_good_as_a_search_or_nearly(coupling, share, office):
    (model,) = build_oracle(office | {"coupling": coupling}).models
    model = replace(model, s_rt=0.1 * model.s_rt)
    (pattern,), (gain,) = best_patterns(model)
    assert gain == pytest.approx(mean_gain(model.channel(pattern)))
    assert gain > share * optimize(ModelOracle([model]), "tabu", seed=0).gain


def test_a_map_holds_the_oracles_own_gain_and_the_command_writes_the_same(office, tmp_path):
    table = office | {"dead_elements": [3]}
    room = build_oracle(table)
    found = coverage_map(room, x_m=(2.2, 6.2), y_m=(0, 6), spots=(2, 2))
    assert (found.x_m[1], found.y_m[0]) == (5.2, 1.5)
    own_db = decibels(mean_gain(room.measure(found.pattern)))
    assert found.pattern_db[0, 1] == pytest.approx(own_db, abs=0.1)
    assert found.best_db[0, 1] == pytest.approx(own_db, abs=0.1)
    assert found.best_db[1, 1] > found.pattern_db[1, 1]
    assert np.isnan(found.best_db).tolist() == [[False, False], [True, False]]  # the cabinet
    assert np.linalg.norm(np.diff(found.walls_m, axis=1), axis=2).sum() == pytest.approx(52.16)
    assert len(found.plot(tmp_path / "map.png").axes) == 4

    (tmp_path / "room.toml").write_text(config_of(table))
    plane = ["--x-m", 2.2, 6.2, "--y-m", 0, 6, "--spots", 2, 2]
    done = risctl("coverage", "--config", "room.toml", *plane, "-o", "map.npz", cwd=tmp_path)
    assert "Gain on 3 spots" in done.stdout, done.stderr
    with np.load(tmp_path / "map.npz") as saved:
        assert np.array_equal(saved["best_db"], found.best_db, equal_nan=True)
    with pytest.raises(InputError, match="spots: a map has at most 10000"):
        coverage_map(room, spots=(101, 100))


@pytest.mark.skipif(not OLD_LLVM, reason="it needs LLVM 14 or 15")
def test_a_service_outlives_an_old_llvm_and_serves_a_cached_room(office, tmp_path, monkeypatch):
    readings(office)
    monkeypatch.setenv("DRJIT_LIBLLVM_PATH", str(OLD_LLVM))
    config = config_of(office, "cached") + config_of(office | {"rays": 2000}, "fresh")
    with RunningService(tmp_path, config) as service:
        oracles = {each["name"]: each for each in service.client.oracles()}
        assert oracles["fresh"]["state"] == "offline"
        assert "which would crash it; install LLVM 19" in oracles["fresh"]["error"]
        with pytest.raises(InstrumentError, match="LLVM 19"):
            service.client.move_antennas("cached", rx=Place(distance_m=2))
        assert service.client.optimize("cached", budget=20).state == "succeeded"
        assert service.client.calibrate("cached", name="twin", budget=150).state == "succeeded"
    assert "Traceback" not in service.log.read_text()
