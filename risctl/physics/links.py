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
    """Where a reading of all of H holds these links, or None if they are H.ravel().

    Links that use as many ports as H has are placed by `link_cells`. Otherwise, as many names as
    H has entries name them in order, and fewer are chosen from `matrix_links`.
    """
    (receivers, transmitters), cells = models[0].s_rt.shape, link_cells(links)
    if tuple(np.max(cells, axis=0) + 1) == (receivers, transmitters):
        places = [row * transmitters + column for row, column in cells]
    elif len(links) == receivers * transmitters:
        return None
    else:
        places = find_links(links, matrix_links(receivers, transmitters))
    whole = places == list(range(receivers * transmitters))
    return None if whole else flat_indices(places, len(models))


def link_cells(links: Sequence[str]) -> list[tuple[int, int]]:
    """The row and column of each link in the smallest H that holds them all.

    Ports are in the order of their first mention if the links fill H, and ascending otherwise.
    Names that tell no ports, such as "power", stand for receivers of one transmitter.
    """
    try:
        ports = [_ports(name) for name in links]
    except InputError:
        ports = [(place, 0) for place in range(len(links))]
    receivers, transmitters = (list(dict.fromkeys(side)) for side in zip(*ports, strict=True))
    if len(ports) < len(receivers) * len(transmitters):
        receivers.sort()
        transmitters.sort()
    return [(receivers.index(rx), transmitters.index(tx)) for rx, tx in ports]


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
