"""What pyvisa-py lacks on a network, made up for through its private attributes.

With a vendor's VISA, or once those attributes are gone, only VISA's own calls are made.
"""

import contextlib
import socket
from typing import Any

from .replies import LARGEST_BLOCK

_GO_TO_LOCAL_MS = 1000


class _EndingSocket(socket.socket):
    """pyvisa-py would spin on a closed socket until the timeout, and then blame that."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(size, flags)):
            raise ConnectionError("it closed the connection")
        return data


def mend(resource: Any) -> None:
    """Make a dropped link fail at once, and spare each write that follows another 40 ms."""
    from pyvisa import constants

    session = _session(resource)
    interface = getattr(session, "interface", None)
    if session is not None and isinstance(interface, socket.socket):
        session.interface = _mended(interface)
    elif interface is not None and isinstance(getattr(interface, "sock", None), socket.socket):
        interface.sock = _mended(interface.sock)
        # It misses the end of a VXI-11 reply that fills a chunk exactly.
        resource.chunk_size = 16 * LARGEST_BLOCK
    else:
        with contextlib.suppress(Exception):  # only TCP resources have the attribute
            resource.set_visa_attribute(constants.VI_ATTR_TCPIP_NODELAY, constants.VI_TRUE)


def go_to_local(resource: Any) -> None:
    """Send the interface message that unlocks the keys. Raises if the link has none."""
    from pyvisa import constants

    session: Any = _session(resource)
    interface: Any = getattr(session, "interface", None)
    if hasattr(interface, "device_local"):
        interface.device_local(session.link, 0, _GO_TO_LOCAL_MS, _GO_TO_LOCAL_MS)
    elif hasattr(interface, "async_remote_local_control"):
        interface.async_remote_local_control("justGTL")
    else:
        resource.visalib.gpib_control_ren(resource.session, constants.RENLineOperation.address_gtl)


def abandon(resource: Any) -> None:
    """Let a VXI-11 link close without its last call, which waits 5 s for a silent instrument."""
    interface: Any = getattr(_session(resource), "interface", None)
    if hasattr(interface, "destroy_link"):
        interface.destroy_link = lambda link: 0  # the end of the connection destroys it too


def _session(resource: Any) -> Any:
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


def _mended(plain: socket.socket) -> socket.socket:
    mended = _EndingSocket(plain.family, plain.type, plain.proto, plain.detach())
    with contextlib.suppress(OSError):  # a refused connection shows at the first write
        mended.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return mended
