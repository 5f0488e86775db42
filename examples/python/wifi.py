"""The signal level of a Wi-Fi link, for risctl's `python` receiver. Needs Linux."""

from pathlib import Path


def signal_dbm(interface, statistics="/proc/net/wireless"):
    """The driver updates this as packets arrive, so keep a `ping -i 0.01` running."""
    for line in Path(statistics).read_text().splitlines():
        name, _, columns = line.partition(":")
        if name.strip() == interface:
            _status, _quality, level, *_ = columns.split()
            return float(level)
    raise LookupError(f"{interface} is not connected")
