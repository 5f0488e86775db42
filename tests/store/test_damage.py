"""A damaged entry or file costs only itself, and is named for what it is."""

import sqlite3
from contextlib import closing

import pytest

from risctl import InstrumentError, StorageError
from tests.channels import ENDLESS, SIMULATORS
from tests.running import RunningService


@pytest.fixture(scope="module")
def damaged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    with RunningService(folder, SIMULATORS) as service:
        client, data = service.client, service.data_dir
        names = ("sound", "row", "bytes", "missing", "corrupt")
        service.ids = {name: client.optimize("sim", "ds", budget=4).id for name in names}
        service.ids["paused"] = client.pause(client.submit("sim", ENDLESS)).id
        client.export_touchstone("sim", folder / "room.s26p")
        for name in ("gone", "garbled", "entry"):
            client.upload_touchstone(name, folder / "room.s26p")
        service.stop()
        with closing(sqlite3.connect(data / "risctl.sqlite")) as db, db:
            spoil = "UPDATE jobs SET document = {} WHERE id = ?"
            db.execute(spoil.format("'{\"surface\": 3'"), [service.ids["row"]])
            db.execute(spoil.format("CAST(x'fffe' AS TEXT)"), [service.ids["bytes"]])
            db.execute(spoil.format("'{}'"), [service.ids["paused"]])
            paths = dict(db.execute("SELECT name, document ->> '$.table.path' FROM oracles"))
            db.execute("UPDATE oracles SET document = '[]' WHERE name = 'entry'")
        (data / "jobs" / f"{service.ids['missing']}.sqlite").unlink()
        (data / "jobs" / f"{service.ids['corrupt']}.sqlite").write_bytes(b"junk" * 500)
        (data / "oracles" / paths["gone"]).unlink()
        (data / "oracles" / paths["garbled"]).write_text("junk")
        yield service.start()
    assert "Traceback" not in service.log.read_text()


def test_a_damaged_entry_shows_as_failed_and_its_readings_can_be_saved(damaged, tmp_path):
    states = {job.id: job.state for job in damaged.client.jobs()}
    assert states[damaged.ids["sound"]] == "succeeded"
    for name in ("row", "bytes", "paused"):
        id = damaged.ids[name]
        assert states[id] == "failed" and "damaged" in damaged.client.job(id).error
    exported = damaged.client.export(damaged.ids["row"], tmp_path / "saved.csv")
    assert len(exported.read_text().splitlines()) == 5
    damaged.client.delete(damaged.ids["bytes"])
    assert len(list(damaged.client.jobs())) == len(states) - 1


@pytest.mark.parametrize(("name", "cause"), [("missing", "is missing"), ("corrupt", "is damaged")])
def test_a_lost_file_of_readings_is_not_blamed_on_the_disk(damaged, name, cause):
    with pytest.raises(StorageError, match=f"{damaged.ids[name]}.sqlite {cause}"):
        list(damaged.client.measurements(damaged.ids[name]))
    damaged.client.delete(damaged.ids[name])


@pytest.mark.parametrize("name", ["gone", "garbled", "entry"])
def test_an_oracle_that_cannot_be_built_is_offline_and_can_be_deleted(damaged, name):
    with pytest.raises(InstrumentError, match="interrupted"):
        damaged.client.optimize(name, "ds", budget=1)
    damaged.client.cancel(next(damaged.client.jobs()))
    oracle = damaged.client.oracle(name)
    assert oracle.state == "offline" and "space" not in oracle.error
    damaged.client.delete_oracle(name)
