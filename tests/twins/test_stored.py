import numpy as np
import pytest

from risctl import StorageError
from risctl.twins.stored import TwinSettings, save_models
from tests.twins.rooms import channel, design, s21

PATTERNS = design(6, 5)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "twin.npz"


def built(path, **keys):
    return TwinSettings(path=path, rows=2, **{"frequencies_hz": ()} | keys).build()


def test_a_twin_as_the_first_release_stored_it_still_loads(path):
    (model,) = channel(6).models
    blocks = {name: getattr(model, name) for name in ("s_rt", "s_rs", "s_ss", "s_st")}
    np.savez(path, loads=np.array(model.loads), **blocks)
    twin = built(path, kind="twin", frequencies_hz=[5e9], warnings=["Take care."])
    assert twin.measure_many(PATTERNS)[:, 0] == pytest.approx(s21(model, PATTERNS))
    assert (twin.links, twin.shape, twin.magnitude_only) == (("S21",), (2, 3), False)


def test_a_twin_of_magnitudes_reports_those_of_each_link_and_frequency(path):
    models = [channel(6, seed=seed, receivers=2).models[0] for seed in (1, 2, 3)]
    save_models(models, path)
    twin = built(path, frequencies_hz=(1e9, 2e9, 3e9), links=("S21", "S31"), magnitude_only=True)
    expected = np.abs([model.channel(PATTERNS[0])[:, 0] for model in models]).T.ravel()
    assert twin.magnitude_only
    assert twin.measure(PATTERNS[0]) == pytest.approx(expected)
    assert twin.measure_many(PATTERNS)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda path: path.unlink(), "missing"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(b"no archive"), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-200]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"\0" * 7, b"\1" * 7)), "damaged"),
        (lambda path: np.savez(path, loads=[-1, 1]), "damaged"),
        (lambda path: np.savez(path, **dict(np.load(path)) | {"s_ss": np.eye(4)}), "damaged"),
    ],
)
def test_a_lost_file_is_said_to_be_missing_or_damaged(path, spoil, word):
    save_models(channel(6).models, path)
    spoil(path)
    with pytest.raises(StorageError, match=f"is {word}; restore it"):
        built(path)


def test_a_file_that_cannot_be_written_gives_a_storage_error(tmp_path):
    with pytest.raises(StorageError, match="cannot write the twin"):
        save_models(channel(6).models, tmp_path / "absent" / "twin.npz")
