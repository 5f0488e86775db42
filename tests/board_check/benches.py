"""An emulated bench with defects, and simulated readings of a plate."""

from risctl.simulators.emulators.bench import EmulatedBench
from tests.board_check.boards import open_room

#: A simulator with a sweep. Its states lose 0.92 dB and 6.02 dB, and are 270° apart.
SWEPT = {
    "kind": "geometric",
    "rows": 6,
    "columns": 6,
    "start_hz": 5.4e9,
    "stop_hz": 5.6e9,
    "points": 9,
    "coupling": 0,
    "direct_path_db": None,
    "seed": 1,
    "loads": [[-0.9, 0], [0, 0.5]],
}


def flawed_bench():
    """8 × 16 elements that are wired by rows, while the config says serpentine.

    So the dead element in row 2, column 4 has the number 29 in the config, and not 20.
    """
    defects = {"dead": [20], "inverted": [40], "stuck": [[70, 71]]}
    room = open_room(snr_db=40)
    return EmulatedBench(room, protocol="generic", miswire={"wiring": "rows"}, **defects)


def config_with_places(bench):
    return bench.toml(rx=bench.channel.geometry.rx.model_dump(exclude_none=True))


def references(client):
    """The ids of scans that fit `SWEPT`: of a plate, which reflects -1, and of nothing."""
    loads = {"plate": [[-1, 0], [1, 0]], "empty": [[0, 0], [1, 0]]}
    return {
        name: client.scan(SWEPT | {"loads": pair}, ["0" * 36], label=name, progress=False).id
        for name, pair in loads.items()
    }
