"""Measure the radiation pattern of a steered beam on a turntable.

python examples/turntable.py [ORACLE]    (try it on the bench of `risctl demo`)
"""

import sys

from risctl import Client

oracle = sys.argv[1] if len(sys.argv) > 1 else "bench"


def turn_to(angle_deg: float) -> None:
    """Put your turntable's command here, and return once it stands still.

    As it stands, this carries a simulated receiver around the surface.
    """
    lab.move_antennas(oracle, rx={"azimuth_deg": angle_deg, "distance_m": 3})


with Client() as lab, lab.record(oracle, label="Beam at 20°") as recording:
    beam = lab.steer(oracle, {"azimuth_deg": 20, "distance_m": 3})
    for angle_deg in range(-80, 81, 2):
        turn_to(angle_deg)
        recording.measure(beam, angle_deg=angle_deg)
    job = recording.job

job.plot("turntable.png")
print(f"job {job.id}: see turntable.png")
