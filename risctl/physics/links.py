"""Links, the entries of the channel matrix H: their names, and their order in a reading."""

import re
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from risctl.errors import InputError
from risctl.oracle import link_name
from risctl.physics.mnt import MntModel
from risctl.settings import printable

Indices = npt.NDArray[np.intp]

_PORTS = re.compile(r"S([0-9])([0-9])|S([0-9]+)_([0-9]+)")


def matrix_links(receivers: int, transmitters: int) -> tuple[str, ...]:
    """The names of H.ravel(), with the transmitters on the first ports and the receivers next."""
    ports = range(1, transmitters + receivers + 1)
    return tuple(link_name(rx, tx) for rx in ports[transmitters:] for tx in ports[:transmitters])


def find_links(wanted: Sequence[str], links: Sequence[str]) -> list[int]:
    """Where each wanted name stands among `links`. Case does not matter."""
    places = {name.lower(): place for place, name in enumerate(links)}
    for name in wanted:
        if name.lower() not in places:
            raise InputError(
                f"the oracle has no link '{printable(name)}'; choose from {', '.join(links)}"
            )
    found = [places[name.lower()] for name in wanted]
    if len(set(found)) < len(found):
        raise InputError("a link is named twice; name each once")
    return found


def flat_indices(links: Sequence[int], points: int, band: slice = slice(None)) -> Indices:
    """Where a reading with `points` values for each link holds this band of these links."""
    return np.add.outer(np.array(links, np.intp) * points, np.arange(points)[band]).ravel()


def measured_values(models: Sequence[MntModel], links: Sequence[str]) -> Indices | None:
    """Where a reading of all of H holds these links, or None if they are all of H.

    As many names as H has entries name them in order. Fewer are chosen from `matrix_links`.
    """
    if len(links) == models[0].s_rt.size:
        return None
    return flat_indices(find_links(links, matrix_links(*models[0].s_rt.shape)), len(models))


def as_matrix(links: Sequence[str]) -> Indices:
    """The position among `links` of each entry of H, receivers by transmitters."""
    if len(links) == 1:
        return np.zeros((1, 1), np.intp)
    places = {_ports(name): place for place, name in enumerate(links)}
    receivers, transmitters = (sorted(set(ports)) for ports in zip(*places, strict=True))
    lacking = [link_name(r, t) for r in receivers for t in transmitters if (r, t) not in places]
    if lacking:
        raise InputError(
            f"{', '.join(links)} form no channel matrix without {', '.join(lacking)}; take a link "
            "from every transmitter to every receiver, or leave a port's links out"
        )
    return np.array([[places[r, t] for t in transmitters] for r in receivers], np.intp)


def _ports(link: str) -> tuple[int, int]:
    match = _PORTS.fullmatch(link)
    if not match:
        raise InputError(
            f"the name '{printable(link)}' does not tell the link's place in the channel matrix; "
            "name links by their receiving and transmitting ports, such as S31"
        )
    return int(match[1] or match[3]), int(match[2] or match[4])
