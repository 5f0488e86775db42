"""Measuring a surface past the direct path: its two states by subtraction, and a beam by a gate.

The first table comes from nec2c, which solves a finite board of loaded dipoles, a plate of its size
and the empty place. The second comes from an emulated bench in the `geometric` room.
"""

import argparse
import re
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import dipoles
from benchmarks.dipoles import CENTRE, FREQUENCY_HZ, REFERENCE_OHM
from risctl import Place, build_oracle, steer
from risctl.board_check.band import state_reflections
from risctl.jobs.difference import DifferenceOracle
from risctl.oracle import decibels, in_decibels, power
from risctl.physics.geometry import Grid
from risctl.physics.lobes import find_lobes
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.impairments import typical_gain

# Lengths are in wavelengths at FREQUENCY_HZ.
PITCH = (0.5, 0.55)
WIRE_STEP = 1 / 8  # between the plate's wires, and along them
ANTENNAS = [30 * Place(azimuth_deg=azimuth).direction() for azimuth in (-5, 5)]
BAND_HZ = FREQUENCY_HZ * np.linspace(0.9, 1.1, 5)


def diode_ohm(state: int, hertz: float) -> complex:
    """A PIN diode: 5 Ω and 0.05 nH, which in state 1 are in series with 0.03 pF."""
    omega = 2 * np.pi * hertz
    return 5 + 1j * omega * 0.05e-9 + state / (1j * omega * 0.03e-12)


@dataclass(frozen=True)
class Board:
    """Dipoles in free space, a quarter of a wavelength before a plate of upright wires."""

    side: int

    def sweeps(self, hertz: float):
        """S21 with all elements in state 0, in state 1, with the plate alone, and with nothing."""
        elements, plate = self._centres(), self._plate()
        scenes = [(elements, plate, self._loads(state, hertz, 3)) for state in (0, 1)]
        readings = []
        for centres, wires, loads in [*scenes, ([], plate, []), ([], [], [])]:
            ports = [f"LD 4 {tag} {CENTRE} {CENTRE} {REFERENCE_OHM} 0" for tag in (1, 2)]
            cards = [*ports, *loads, f"EX 0 1 {CENTRE} 0 1 0", "XQ"]
            report = _solve([*ANTENNAS, *centres], wires, hertz, cards)
            readings.append(-2 * REFERENCE_OHM * dipoles.centre_currents(report, 2)[0, 1])
        return readings

    def plane_wave_deg(self, hertz: float) -> float:
        """The phase between the states in the solver's far field, with no antenna to subtract."""
        fields = []
        for state in (0, 1):
            cards = [*self._loads(state, hertz, 1), "EX 1 1 1 0 5 180 90", "RP 0 1 1 1000 5 0 0 0"]
            table = _solve(self._centres(), self._plate(), hertz, cards).split("RADIATION PAT")[1]
            fields.append(float(re.search(r"^ *-?\d+\.\d+ .*", table, re.M)[0].split()[-1]))
        return (fields[1] - fields[0]) % 360

    def circuit_deg(self, hertz: float) -> float:
        """That of an endless board, which reflects as (Z - Za*) / (Z + Za) with a load Z.

        Za is an element's impedance while all are driven alike.
        """
        count = self.side**2
        cards = [*(f"EX 0 {tag} {CENTRE} 0 1 0" for tag in range(1, count + 1)), "XQ"]
        report = _solve(self._centres(), self._plate(), hertz, cards)
        active = 1 / dipoles.centre_currents(report, count).mean()
        loads = np.array([diode_ohm(state, hertz) for state in (0, 1)])
        zero, one = (loads - active.conjugate()) / (loads + active)
        return np.angle(one / zero, deg=True) % 360

    def _centres(self):
        return Grid((self.side, self.side), PITCH).positions + np.array([0, 0, dipoles.HEIGHT])

    def _plate(self):
        """A wire whose girth equals the spacing makes the grid reflect as a sheet does."""
        width, height = self.side * np.array(PITCH)
        count = round(width / WIRE_STEP)
        segments = round(height / WIRE_STEP)
        return [
            f"GW 0 {segments} {x:.6f} {-height / 2:.6f} 0 {x:.6f} {height / 2:.6f} 0 "
            f"{WIRE_STEP / (2 * np.pi):.6f}"
            for x in (np.arange(count) - (count - 1) / 2) * WIRE_STEP
        ]

    def _loads(self, state: int, hertz: float, first_tag: int):
        ohm = diode_ohm(state, hertz)
        tags = range(first_tag, first_tag + self.side**2)
        return [f"LD 4 {tag} {CENTRE} {CENTRE} {ohm.real:.4f} {ohm.imag:.4f}" for tag in tags]


def _solve(centres, wires, hertz, cards):
    frequency = f"FR 0 1 0 0 {299.8 * hertz / FREQUENCY_HZ:.4f} 0"
    return dipoles.run_nec2c([*dipoles.dipole_cards(centres), *wires, "GE 0", frequency, *cards])


def measured_states(board: Board, band_hz=BAND_HZ):
    return state_reflections(band_hz, *np.transpose([board.sweeps(hertz) for hertz in band_hz]))


def print_states(board: Board) -> None:
    states = measured_states(board)
    print(f"The phase between the states of {board.side} × {board.side} dipoles\n")
    print("| GHz | Measured | Plane wave | From the loads | Loss in state 0 | In state 1 |")
    print("|---" * 6 + "|")
    for hertz, phase_deg, *losses_db in zip(
        BAND_HZ, states.phase_deg, *states.loss_db, strict=True
    ):
        phases = (phase_deg, board.plane_wave_deg(hertz), board.circuit_deg(hertz))
        cells = [*(f"{deg:.1f}°" for deg in phases), *(f"{db:.1f} dB" for db in losses_db)]
        print(f"| {hertz / 1e9:.2f} | {' | '.join(cells)} |")
    print("", *states.notes, sep="\n")


TX = {"azimuth_deg": -30, "distance_m": 3}
ROOM = {"kind": "geometric", "rows": 8, "columns": 8, "tx": TX, "rician_db": 300, "seed": 1}
SWEEP = {"start_hz": FREQUENCY_HZ - 500e6, "stop_hz": FREQUENCY_HZ + 500e6, "points": 101}
BEAM = Place(azimuth_deg=10, distance_m=3)
AZIMUTHS = np.arange(-60, 61, 2.0)
# The path by the surface takes 20 ns. The direct one takes up to 14.2 ns, as the receiver turns.
GATE = {"start_ns": 17, "stop_ns": 23, "frequency_hz": FREQUENCY_HZ}
DIRECT_DB = 20  # over the beam's peak
DOWN_TO_DB = -15


def turned(room, read):
    """What `read` gives at each azimuth of the receiver, in dB from the highest."""
    readings = []
    for azimuth in AZIMUTHS:
        room.move_antennas(rx=Place(azimuth_deg=azimuth, distance_m=BEAM.distance_m))
        readings.append(read())
    levels_db = in_decibels(power(np.array(readings)))
    return levels_db - levels_db.max()


def radiation_patterns(**room_keys):
    """The true pattern, which has no direct path and no echoes, and those that a bench reads."""
    clean = build_oracle(ROOM | {"frequency_hz": FREQUENCY_HZ, "direct_path_db": None})
    beam = steer(clean, BEAM)
    keys = ROOM | SWEEP | room_keys
    typical = typical_gain(build_oracle(keys | {"direct_path_db": None}).models)
    peak_db = decibels(power(clean.measure(beam)).item() / typical)
    room = build_oracle(keys | {"direct_path_db": peak_db + DIRECT_DB})
    middle = SWEEP["points"] // 2
    found = {"True": turned(clean, lambda: clean.measure(beam)[0])}
    with EmulatedBench(room, boot_s=0) as emulated:
        with build_oracle(emulated.table) as bench:
            found["Plain"] = turned(room, lambda: bench.measure(beam)[middle])
            differences = DifferenceOracle(bench)
            found["Difference"] = turned(room, lambda: differences.measure(beam)[middle])
        with build_oracle(emulated.table | {"gate": GATE}) as bench:
            found["Gated"] = turned(room, lambda: bench.measure(beam)[0])
    return found


def worst_error_db(levels_db, true_db) -> float:
    return np.abs(levels_db - true_db)[true_db >= DOWN_TO_DB].max()


def print_patterns() -> None:
    print(f"A beam's radiation pattern, under a direct path {DIRECT_DB} dB over its peak\n")
    print(f"| Room | Reading | Worst error down to {DOWN_TO_DB} dB | Peak | Width | Side lobe |")
    print("|---" * 6 + "|")
    for room, keys in {"No echoes": {}, "Echoes": {"rician_db": 10}}.items():
        patterns = radiation_patterns(**keys)
        for name, levels_db in patterns.items():
            lobes = find_lobes(AZIMUTHS, levels_db)
            figures = [
                (worst_error_db(levels_db, patterns["True"]), "{:.2f} dB"),
                (lobes.peak_deg, "{:.0f}°"),
                (lobes.beamwidth_deg, "{:.1f}°"),
                (lobes.side_lobe_db, "{:.1f} dB"),
            ]
            cells = ["none" if value is None else form.format(value) for value, form in figures]
            print(f"| {room} | {name} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=6, help="dipoles along the board's side")
    print_states(Board(parser.parse_args().side))
    print_patterns()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
