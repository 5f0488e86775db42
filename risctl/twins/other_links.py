"""From a model of one link to a model of all: the coupling stays, and each antenna gets a feed.

Once the coupling and one of a link's feeds are known, so are the waves u that leave the switches.
The reading is then direct + u @ other feed, which a linear regression solves.
"""

from collections.abc import Callable, Iterable

import numpy as np

from risctl.oracle import Reading, mean_gain
from risctl.physics.mnt import Matrix
from risctl.twins.least_squares import Estimate, Fitter, best_of
from risctl.twins.phase_retrieval import Regression, enough, regress
from risctl.twins.ports import Ports
from risctl.twins.propagation import Propagation
from risctl.twins.readings import Sample

#: Feeds worth trying for a link that shares no antenna with the links before it.
Guesses = Callable[[int], Iterable[Reading]]


def joined(
    fitter: Fitter,
    alone: Estimate,
    lead: int,
    rng: np.random.Generator,
    guesses: Guesses = lambda _: (),
) -> Estimate:
    """Extend the model of link `lead`, which cannot tell which feed is the transmitter's."""
    coupling, feeds, (direct,) = Ports().blocks(alone.parameters.scattering)
    ports = fitter.training.ports
    options = []
    for ends in (feeds, feeds[::-1]):
        known = dict(zip(ports.pairs[lead], ends, strict=True))
        directs = {lead: direct}
        for link in ports.order(lead)[1:]:
            solver = _Link(fitter.only(link), coupling, rng)
            (tx, rx) = ports.pairs[link]
            if tx in known and rx in known:
                directs[link] = solver.direct(known[tx], known[rx])
                continue
            if tx not in known and rx not in known:
                tried = [*ends, *guesses(link)]
                if fitter.training.magnitude_only:
                    tried += [feed.conj() for feed in tried[2:]]
                known[tx] = min(tried, key=lambda feed: solver.opposite(feed)[1])
            old, new = (tx, rx) if tx in known else (rx, tx)
            weights, _ = solver.opposite(known[old])
            known[new] = weights[:-1]
            directs[link] = weights[-1]
        in_order = (np.array([found[key] for key in sorted(found)]) for found in (known, directs))
        options.append(fitter.score(alone.parameters.with_feeds(ports, *in_order)))
    return best_of(*options)


class _Link:
    """One link's readings, under a known coupling."""

    def __init__(self, fitter: Fitter, coupling: Matrix, rng: np.random.Generator) -> None:
        self._samples = enough(fitter.training), fitter.validation
        self._coupling = coupling
        self._rng = rng

    def opposite(self, feed: Reading) -> tuple[Reading, float]:
        """The other feed with the direct path after it, and their validation error."""
        training, validation = (Regression(s, self._leaving(s, feed)) for s in self._samples)
        weights, _ = regress(training, validation, self._rng)
        return weights, mean_gain(validation.residuals(weights))

    def direct(self, feed: Reading, other: Reading) -> complex:
        training, validation = (
            Regression(sample, self._leaving(sample, feed) @ other[:, None].astype(np.complex64))
            for sample in self._samples
        )
        (gain, direct), _ = regress(training, validation, self._rng)
        # Magnitudes leave the two with a common phase.
        return complex(direct * np.exp(-1j * np.angle(gain) * training.sample.magnitude_only))

    def _leaving(self, sample: Sample, feed: Reading) -> np.ndarray:
        propagation = Propagation(sample)
        scattering = Ports().scattering(
            self._coupling, np.array([feed, feed]), np.zeros(1, complex)
        )
        propagation.residuals(scattering.astype(np.complex64), 0.01)
        return np.ascontiguousarray(propagation.waves[0, :, : sample.switches])
