"""Serial ports: by device, by URL, or by USB identity, which outlasts a replug."""

import os
import re

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from risctl.errors import InputError, InstrumentError
from risctl.settings import printable

_USB = re.compile(r"usb:([0-9a-f]{4}):([0-9a-f]{4})(?::(.+)|@(.+))?", re.IGNORECASE)
_FTDI = 0x0403


def open_port(
    device: str,
    baud: int,
    timeout_s: float,
    write_timeout_s: float,
    *,
    dtr: bool = True,
    rts: bool = True,
) -> serial.Serial:
    """Open a device or a pyserial URL exclusively."""
    # pyserial refuses a write timeout on a terminal server, whose socket has one of its own.
    write_timeout = None if device.lower().startswith("rfc2217://") else write_timeout_s
    port = serial.serial_for_url(
        device,
        baud,
        timeout=timeout_s,
        write_timeout=write_timeout,
        exclusive=True,
        do_not_open=True,
    )
    # Many boards reset when either line changes, so both are chosen before the port opens.
    port.dtr = dtr
    port.rts = rts
    port.open()
    return port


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
    found: list[ListPortInfo] = [
        info
        for info in list_ports.comports()
        if (info.vid, info.pid) == (int(vid, 16), int(pid, 16))
        and (not location or info.location == location)
    ]
    if serial_number:
        found = _with_serial_number(found, serial_number.lower())
    if not found:
        raise InstrumentError(
            "no such USB device is plugged in; check the cable, or see `risctl doctor --list`"
        )
    if len(found) > 1:
        choices = ", ".join(f"{usb_identity(info)} ({info.device})" for info in found)
        raise InstrumentError(f"several USB devices match; set port to one of {choices}")
    return str(found[0].device)


def _with_serial_number(ports: list[ListPortInfo], wanted: str) -> list[ListPortInfo]:
    """Windows may add a port letter to an FTDI chip's number, and a config may come from either."""
    numbered = [(info, (info.serial_number or "").lower()) for info in ports]
    exact = [info for info, number in numbered if number == wanted]
    return exact or [
        info
        for info, number in numbered
        if info.vid == _FTDI and any(number + c == wanted or wanted + c == number for c in "abcd")
    ]
