"""What a ray-traced room does before Sionna RT is needed."""

import os
import subprocess
import sys
from importlib import metadata
from types import SimpleNamespace

import numpy as np
import pytest

from risctl import InputError, InstrumentError, build_oracle
from risctl.config import parse_oracle
from risctl.jobs.requests import parse_simulator
from risctl.simulators.raytraced import cache, coverage_map, tracer
from risctl.simulators.raytraced.placement import SceneAntenna, SurfaceMount
from risctl.simulators.raytraced.scenes import read_scene

ROOM = {
    "kind": "raytraced",
    "scene": "free_space",
    "surface": {"position_m": [0, 0, 2], "facing": [0, -1, 0]},
    "tx": {"position_m": [-1, -1, 2]},
    "rx": {"position_m": [0, -3, 5]},
}
MESH = '<shape type="obj"><string name="filename" value="wall.obj"/>{}</shape>'


def walk_to(position):
    return {"motion": {"waypoints": [{"reading": 9, "position_m": position}]}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scene": "munch"}, "scene: .*did you mean 'munich'"),
        ({"tx": {"position_m": [0, 1, 2]}}, r"tx: \[0, 1, 2\] is behind the board"),
        ({"rx": [ROOM["rx"], {"position_m": [3, 0, 2]}]}, "rx: .* is behind the board or level"),
        ({"rx": ROOM["tx"]}, "rx: is where the transmitter is"),
        ({"rx": {"position_m": [1, -2]}}, "rx.position_m: give three numbers"),
        ({"rx": {"position_m": [1, -2e4, 0]}}, "rx.position_m.1: .* -5000"),
        ({"rx": ROOM["rx"] | {"aim_m": [0, 0, 0]}}, "rx: a dipole cannot be aimed"),
        ({"surface": {"position_m": [0, 0, 2], "facing": [0, 0, 0]}}, "facing: is no direction"),
        (walk_to([0, 1, 1]), "motion: .* is behind the board"),
        (walk_to([0, -300, 5]), "motion: the walk is 297 m long"),
        ({"rows": 64, "columns": 64}, "more than 2048 elements"),
    ],
)
def test_a_mistake_in_the_keys_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        parse_oracle(ROOM | keys)


def test_a_request_cannot_create_a_ray_traced_room():
    with pytest.raises(InputError, match="belong in the config file"):
        parse_simulator(ROOM)


def test_paths_start_from_the_configs_folder(tmp_path):
    settings = parse_oracle(ROOM | {"scene": "rooms\\lab.obj", "cache": "traces"}, tmp_path)
    assert settings.scene == str(tmp_path / "rooms" / "lab.obj")
    assert settings.cache == tmp_path / "traces"


def test_the_geometry_is_as_seen_from_the_front_of_the_board():
    geometry = parse_oracle(ROOM).geometry()
    assert (geometry.tx.azimuth_deg, geometry.tx.elevation_deg) == pytest.approx((-45, 0))
    assert (geometry.rx.azimuth_deg, geometry.rx.elevation_deg) == pytest.approx((0, 45))


@pytest.mark.parametrize("facing", [(1, 2, -0.5), (0, 0, -1), (0, 0, 3)])
def test_a_place_leads_back_to_its_position(facing):
    surface = SurfaceMount(position_m=(1, 2, 3), facing=facing)
    position = np.add((1.2, 2.1, 3), facing)
    assert surface.position_of(surface.place_of(position), 1) == pytest.approx(position)


@pytest.mark.parametrize("gain_dbi", [None, 0, 6, 15, 30])
def test_an_antenna_radiates_what_it_is_fed(gain_dbi):
    antenna = SceneAntenna(position_m=(0, 0, 0), gain_dbi=gain_dbi)
    gains = antenna.amplitude(np.linspace(-1, 1, 100_001)) ** 2
    assert gains.mean() == pytest.approx(1, abs=0.04)
    assert 10 * np.log10(gains.max()) == pytest.approx(2.15 if gain_dbi is None else gain_dbi, 1e-3)


def test_a_walk_waits_turns_and_is_traced_near_every_position():
    waypoints = [
        {"reading": 10},
        {"reading": 20, "position_m": [1, -3, 5]},
        {"reading": 30, "position_m": [1, -4, 5], "blockage_db": 10},
    ]
    walk = parse_oracle(ROOM | {"motion": {"waypoints": waypoints, "repeat": True}}).walk()
    positions, nearest, blockages = map(np.array, zip(*map(walk.after, range(40)), strict=True))
    expected = [[0, -3, 5], [0.5, -3, 5], [1, -3.5, 5], [0, -3, 5]]
    assert positions[[5, 15, 25, 35]] == pytest.approx(np.array(expected))
    assert blockages[[20, 25]].tolist() == [0, 5]
    assert np.linalg.norm(walk.points[nearest] - positions, axis=1).max() <= 0.05


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ("<scene", "is not valid XML"),
        ('<!DOCTYPE s [<!ENTITY a "b">]><scene>&a;</scene>', "is not valid XML"),
        ("<scene/>", "has no <shape>"),
        ('<scene><include filename="other.xml"/></scene>', "indirect part, <include>"),
        (f"<scene>{MESH.format('')}</scene>", "1 of the shapes .* have no radio material"),
        (f"""<scene>{MESH.format('<bsdf id="itu_wood"/>')}</scene>""", "wall.obj"),
    ],
)
def test_a_bad_scene_file_is_named(xml, message, tmp_path):
    (tmp_path / "room.xml").write_text(xml)
    with pytest.raises(InputError, match=f"scene: .*{message}"):
        build_oracle(ROOM | {"scene": tmp_path / "room.xml"})


def test_a_scenes_digest_follows_its_content_and_not_its_place(tmp_path):
    def digest(folder, mesh="v 0 0 0", material="brick", thickness_m=0.1):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "wall.obj").write_text(mesh)
        (tmp_path / folder / "room.xml").write_text(f"<scene>{MESH.format('')}</scene>")
        return read_scene(str(tmp_path / folder / "room.xml"), material, thickness_m).digest

    first = digest("a")
    assert digest("b") == first
    others = digest("c", "v 0 0 1"), digest("d", material="wood"), digest("e", thickness_m=0.2)
    assert len({first, *others}) == 4


def test_a_missing_extra_is_named(monkeypatch):
    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "distribution", missing)
    with pytest.raises(InstrumentError, match=r"install risctl\[raytraced\]"):
        build_oracle(ROOM)


def test_a_crash_of_the_tracer_is_an_error_with_its_last_words(monkeypatch, tmp_path):
    crashing = tmp_path / "crashing.py"
    crashing.write_text("import os; print('LLVM ERROR', flush=True); os.kill(os.getpid(), 9)")
    monkeypatch.setattr(tracer, "_SOLVER", crashing)
    monkeypatch.setattr(tracer, "sionna", lambda: SimpleNamespace(version="2.2"))
    with pytest.raises(InstrumentError, match=r"crashed .* LLVM ERROR; .* libllvm19"):
        build_oracle(ROOM | {"cache": tmp_path})


def test_too_long_a_trace_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(tracer, "sionna", lambda: SimpleNamespace(version="2.2"))
    keys = {"rays": 10**6, "reflections": 6, "cache": tmp_path}
    with pytest.raises(InputError, match="use fewer of one of them"):
        build_oracle(ROOM | walk_to([0, -200, 5]) | keys)


def test_a_full_cache_drops_its_oldest_traces_and_nothing_else(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "_MOST_BYTES", 25)
    (mine := tmp_path / "mine.npz").write_bytes(bytes(10))
    for age, key in enumerate("abc"):
        cache.TraceCache(tmp_path).put(key, mine)
        os.utime(tmp_path / f"{key}.trace.npz", (age, age))
    assert {path.name for path in tmp_path.iterdir()} == {"mine.npz", "b.trace.npz", "c.trace.npz"}


def test_a_map_needs_a_ray_traced_room():
    with pytest.raises(InputError, match="kind 'raytraced'"):
        coverage_map(build_oracle({"kind": "mnt", "elements": 4}))


@pytest.mark.slow
def test_no_module_of_the_package_imports_sionna_on_being_imported():
    code = (
        "import sys, risctl.simulators.raytraced.cli, risctl.simulators.raytraced.solver;"
        "print({'sionna', 'mitsuba', 'drjit', 'matplotlib'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
