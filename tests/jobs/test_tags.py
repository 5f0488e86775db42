import pytest

from risctl import InputError


def test_jobs_are_found_by_their_tags_and_can_be_edited(shared):
    client = shared.client
    tags = [{"take": 1, "site": "a=b'"}, {"take": 2.5, "site": "a=b'"}, {"take": "1"}]
    jobs = [client.optimize("sim", "ds", budget=2, tags=each, label="old") for each in tags]

    def found(**wanted):
        listed = [job.id for job in client.jobs(tags=wanted, kind="optimization")]
        return [number for number, job in enumerate(jobs) if job.id in listed]

    assert (found(take=1), found(take=2.5), found(site=None)) == ([0, 2], [1], [0, 1])
    assert (found(take=1, site="a=b'"), found(site="%")) == ([0], [])
    client.edit(jobs[0], notes="moved", tags={"site": None, "good": 1})
    edited = client.job(jobs[0])
    assert edited.tags == {"take": 1, "good": 1} and (found(site=None), found(good=1)) == ([1], [0])
    assert (edited.request.label, edited.request.notes) == ("old", "moved")
    assert edited.result == jobs[0].result


@pytest.mark.parametrize(
    "tags",
    [
        {"": 1},
        {"a\n": 1},
        {"a" * 41: 1},
        {"a": "x" * 201},
        {"a": True},
        {"a": {}},
        {"a": 2**60},
        [],
    ],
)
def test_a_tag_past_its_limits_is_refused(shared, tags):
    with pytest.raises(InputError, match=r"^tags"):
        shared.client.submit("sim", tags=tags)
