import numpy as np

from risctl import limits
from risctl.search.outline import Outline
from risctl.store.job_database import JobDatabase, Transaction
from risctl.store.readings import Readings

OUTLINE = Outline(elements=3, rows=1, columns=3, frequencies_hz=[])


def add(database, count, status="{}"):
    first = database.count() + 1
    values = np.arange(first, first + count, dtype=complex)[:, None]
    readings = Readings(first, np.zeros(count), np.ones((count, 3), np.uint8), values)
    database.commit(Transaction(status, readings, -readings.gains))


def stored(database):
    return [(page.first, page.values.real.ravel().tolist()) for page in database.pages()]


def test_past_the_limit_the_latest_readings_stay_and_an_export_sees_no_change(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(limits, "READINGS", 4)
    path = tmp_path / "job.sqlite"
    with JobDatabase(path, OUTLINE, create=True) as job, JobDatabase(path, OUTLINE) as export:
        add(job, 3)
        export.freeze()
        add(job, 3)
        assert (job.count(), stored(job)) == (6, [(3, [3, 4, 5, 6])])
        assert stored(export) == [(1, [1, 2, 3])]
