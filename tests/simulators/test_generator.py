import re

import numpy as np
import pytest

from risctl import InputError, build_oracle
from risctl.simulators.generator import default_alpha, draw, gaussian_symmetric


def drawn(elements=30, seed=0, **keys):
    return draw(np.random.default_rng(seed), elements, **keys)


def test_reflections_have_twice_the_variance_of_transmissions():
    rng = np.random.default_rng(0)
    matrices = np.array([gaussian_symmetric(rng, 20) for _ in range(400)])
    on, off = matrices[:, np.eye(20, dtype=bool)], matrices[:, ~np.eye(20, dtype=bool)]
    assert on.var() == pytest.approx(1, rel=0.04)
    assert off.var() == pytest.approx(0.5, rel=0.02)
    assert abs(off.mean()) < 0.01
    assert abs((off**2).mean()) < 0.01  # circular


def test_alpha_is_the_papers_at_102_ports_and_scales_every_entry():
    assert default_alpha(102) == pytest.approx(1 / 15)
    assert np.allclose(drawn(alpha=0.02).scattering, 2 * drawn(alpha=0.01).scattering)


@pytest.mark.parametrize("elements", [1, 2, 16, 100, 256])
def test_draws_are_reciprocal_and_passive_at_any_size(elements):
    scattering = drawn(elements).scattering
    assert np.array_equal(scattering, scattering.T)
    assert np.linalg.norm(scattering, 2) <= 1


def test_kappa_scales_only_the_coupling_between_elements():
    whole, half = drawn(), drawn(kappa=0.5)
    mutual = ~np.eye(32, dtype=bool)
    mutual[:2] = mutual[:, :2] = False
    assert np.allclose(half.scattering[mutual], whole.scattering[mutual] / 2)
    assert np.array_equal(half.scattering[~mutual], whole.scattering[~mutual])
    assert half.model.coupling() == pytest.approx(whole.model.coupling() / 2)


@pytest.mark.parametrize("coupling", [0, 0.01, 0.5])
def test_the_model_has_the_coupling_asked_for(coupling):
    assert drawn(coupling=coupling).model.coupling() == pytest.approx(coupling)


def test_a_coupling_past_passivity_is_refused_with_the_true_limit():
    with pytest.raises(InputError, match=r"coupling.*passive = false.*alpha") as refusal:
        drawn(100, coupling=0.99)
    limit = float(re.search(r"coupling = (\d\.\d+)", str(refusal.value))[1])
    assert drawn(100, coupling=limit - 0.002).largest_singular_value <= 1
    assert drawn(100, coupling=limit + 0.002, passive=False).largest_singular_value > 1


def test_both_ways_out_reach_the_papers_strongest_coupling():
    keys = {"kind": "mnt", "coupling": 0.99}
    assert "not passive" in build_oracle(keys | {"passive": False}).warnings[0]
    assert not build_oracle(keys | {"alpha": 1 / 300}).warnings


def test_a_seed_fixes_the_channel():
    first, again, other = (
        build_oracle({"kind": "mnt", "elements": 8, "seed": seed}).models[0].s_ss
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"elements": 20, "alpha": 0.5}, "alpha: none of 100 draws"),
        ({"coupling": 0.5, "kappa": 1}, "kappa: give either"),
        ({"elements": 1, "coupling": 0.5}, "coupling: mu_n is 0"),
        ({"elements": 20, "kappa": 9}, "kappa: this realization is passive only up to"),
    ],
)
def test_impossible_settings_are_refused_by_name(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        build_oracle({"kind": "mnt"} | keys)
