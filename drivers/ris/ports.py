"""Serial ports named by USB identity, which outlasts a replug where a device name does not."""

import os
import re

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from risctl.errors import InputError, InstrumentError
from risctl.settings import printable

_USB = re.compile(r"usb:([0-9a-f]{4}):([0-9a-f]{4})(?::(.+)|@(.+))?", re.IGNORECASE)


def check_port(port: str) -> str:
    if not port.strip() or not port.isprintable():
        raise InputError("name a serial port, such as /dev/ttyUSB0, COM3 or usb:0403:6015")
    if port.lower().startswith("usb:") and not _USB.fullmatch(port):
        raise InputError(
            f"cannot read '{printable(port)}'; write usb:VID:PID with four hex digits each, "
            "then :SERIAL or @LOCATION if needed (`risctl doctor --list` shows them)"
        )
    return port


def usb_identity(info: ListPortInfo) -> str | None:
    """The narrowest name for a port that lasts, or None if it is not on USB."""
    if info.vid is None or info.pid is None:
        return None
    model = f"usb:{info.vid:04x}:{info.pid:04x}"
    if info.serial_number:
        return f"{model}:{info.serial_number}"
    return f"{model}@{info.location}" if info.location else model


def adapter_identity(device: str) -> dict[str, str]:
    """The USB serial number behind a device, for boards that cannot tell each other apart."""
    if "://" not in device:
        names = (device.lower(), os.path.realpath(device).lower())
        for info in list_ports.comports():
            if info.device.lower() in names and info.serial_number:
                return {"usb_serial": info.serial_number}
    return {}


def resolve(port: str) -> str:
    """The device that `port` names at this moment."""
    match = _USB.fullmatch(port)
    if not match:
        return port
    vid, pid, serial_number, location = match.groups()
    found = [
        info
        for info in list_ports.comports()
        if (info.vid, info.pid) == (int(vid, 16), int(pid, 16))
        and (not serial_number or (info.serial_number or "").lower() == serial_number.lower())
        and (not location or info.location == location)
    ]
    if not found:
        raise InstrumentError(
            "no such USB device is plugged in; check the cable, or see `risctl doctor --list`"
        )
    if len(found) > 1:
        choices = ", ".join(f"{usb_identity(info)} ({info.device})" for info in found)
        raise InstrumentError(f"several USB devices match; set port to one of {choices}")
    return str(found[0].device)
