"""A surface of dipoles over a ground plane, solved by nec2c, which shares no code with risctl.

Every dipole stands upright, a quarter of a wavelength in front of the plane. State 0 shorts its
centre and state 1 leaves it open. The two antennas are dipoles too. It needs Debian's `nec2c`.
"""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from risctl import ChannelOracle, MntModel
from risctl.physics.geometry import LIGHT_M_PER_S, Geometry, Grid, Place
from risctl.simulators.simulated import Channel, SimulatedOracle
from risctl.simulators.statistical import MntSettings

FREQUENCY_HZ = 5.53e9
WAVELENGTH_M = LIGHT_M_PER_S / FREQUENCY_HZ
REFERENCE_OHM, OPEN_OHM = 50, 1e9
LENGTH, RADIUS, HEIGHT = 0.46, 0.002, 0.25  # in wavelengths
SEGMENTS = 7
CENTRE = SEGMENTS // 2 + 1
TX = Place(azimuth_deg=-30, distance_m=1)
RX = Place(azimuth_deg=5, elevation_deg=10, distance_m=1.5)


@dataclass(frozen=True)
class DipoleArray:
    """Its ports are the transmitter, the receiver, and then the elements."""

    shape: tuple[int, int] = (8, 8)
    pitch_m: tuple[float, float] = (0.45 * WAVELENGTH_M, 0.55 * WAVELENGTH_M)
    tx: Place = TX
    rx: Place = RX

    def scattering(self):
        """The multiport, with all paths in it."""
        return scattering_of(self._centres())

    def model(self) -> MntModel:
        """The multiport less what the antennas exchange with no dipoles on the plane.

        That path, direct and off the endless plane, would drown the surface's. A lab's horns and
        its finite board leave little of it.
        """
        s = self.scattering()
        s[:2, :2] -= scattering_of(self._centres()[:2]) * (1 - np.eye(2))
        return MntModel.from_scattering(s)

    def oracle(self, model: MntModel, **keys) -> ChannelOracle:
        """`model()` as an oracle that knows its geometry. It takes the keys of every simulator."""
        settings = MntSettings(elements=model.elements, rows=self.shape[0], **keys)
        oracle = SimulatedOracle(settings, Channel([model], [FREQUENCY_HZ]))
        oracle.geometry = Geometry(pitch_m=self.pitch_m, tx=self.tx, rx=self.rx)
        return oracle

    def radiated(self, pattern, azimuth_deg, elevation_deg):
        """The solver's own far field with the transmitter on, a row for each elevation."""
        cards = [f"LD 4 {tag} {CENTRE} {CENTRE} {REFERENCE_OHM} 0" for tag in (1, 2)]
        cards += [
            f"LD 4 {tag} {CENTRE} {CENTRE} {OPEN_OHM} 0" for tag in np.flatnonzero(pattern) + 3
        ]
        cards.append(f"EX 0 1 {CENTRE} 0 1 0")
        places = [Place(azimuth_deg=a, elevation_deg=e) for e in elevation_deg for a in azimuth_deg]
        x, y, z = np.transpose([place.direction() for place in places])
        theta, phi = np.arccos(z), np.arctan2(y, x)
        cards += [f"RP 0 1 1 1000 {t:.6f} {p:.6f} 0 0" for t, p in np.degrees([theta, phi]).T]
        tables = solve(self._centres(), cards).split("RADIATION PATTERNS")[1:]
        rows = [re.search(r"^ *-?\d+\.\d+ .*", table, re.MULTILINE)[0].split() for table in tables]
        polar = np.array([row[-4:] for row in rows], float).T
        e_theta, e_phi = polar[::2] * np.exp(1j * np.radians(polar[1::2]))
        upright = e_theta * np.cos(theta) * np.sin(phi) + e_phi * np.cos(phi)
        return upright.reshape(len(elevation_deg), len(azimuth_deg))

    def _centres(self):
        antennas = [place.distance_m * place.direction() for place in (self.tx, self.rx)]
        centres = np.vstack([*antennas, Grid(self.shape, self.pitch_m).positions])
        centres[:, 2] += HEIGHT * WAVELENGTH_M
        return centres


def scattering_of(centres):
    """Drive each dipole with 1 V in turn. The currents at all centres are then a column of Y."""
    ports = len(centres)
    cards = [f"EX 0 {tag} {CENTRE} 0 1 0\nXQ" for tag in range(1, ports + 1)]
    columns = centre_currents(solve(centres, cards), ports)
    admittance, identity = REFERENCE_OHM * np.transpose(columns), np.eye(ports)
    return np.linalg.solve(identity + admittance, identity - admittance)


def centre_currents(report, dipoles):
    """The current at the centre of each of the first dipoles, with a row for each excitation."""
    currents = []
    for table in report.split("CURRENTS AND LOCATION")[1:]:
        rows = re.findall(r"^ *\d+ +\d+ .*", table, re.MULTILINE)[: dipoles * SEGMENTS]
        currents.append(
            [complex(*map(float, row.split()[-4:-2])) for row in rows[CENTRE - 1 :: SEGMENTS]]
        )
    return np.array(currents)


def solve(centres, cards):
    """nec2c's report on these dipoles over a perfect ground plane. It works in wavelengths."""
    wires = dipole_cards(centres / WAVELENGTH_M)
    return run_nec2c([*wires, "GE 1", "GN 1", "FR 0 1 0 0 299.8 0", *cards])


def dipole_cards(centres):
    """The centres are in wavelengths. The dipoles' tags count from 1."""
    return [
        f"GW {tag} {SEGMENTS} {x:.6f} {y - LENGTH / 2:.6f} {z:.6f} "
        f"{x:.6f} {y + LENGTH / 2:.6f} {z:.6f} {RADIUS}"
        for tag, (x, y, z) in enumerate(centres, 1)
    ]


def run_nec2c(cards):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "array.nec").write_text("\n".join(["CM risctl", "CE", *cards, "EN", ""]))
        subprocess.run(["nec2c", "-i", "array.nec", "-o", "array.out"], cwd=folder, check=True)
        return Path(folder, "array.out").read_text()
