"""The VISA library in use, and the instruments that it can find."""

import re
import warnings
from functools import cache
from importlib.util import find_spec
from typing import Any

from risctl.settings import printable

# Where pyvisa-py cannot search without one of these modules, and our extra that brings it.
_PACKAGES = (
    ("USB", ("usb",), "usb"),
    ("GPIB", ("gpib_ctypes", "gpib"), "gpib"),
    ("VXI-11 beyond the default network interface", ("psutil",), "discovery"),
    ("HiSLIP", ("zeroconf",), "discovery"),
)
# What those modules need in turn, and the entry of pyvisa-py's own report that tells.
_SYSTEM_LIBRARIES = {"USB": ("USB INSTR", "libusb"), "GPIB": ("GPIB INTFC", "the adapter's driver")}


@cache
def _library() -> Any:
    """The vendor's VISA where a working one is installed, else pyvisa-py. The search is slow."""
    import pyvisa

    try:
        return pyvisa.ResourceManager().visalib
    except (OSError, ValueError, pyvisa.Error):
        return pyvisa.ResourceManager("@py").visalib


def resource_manager() -> Any:
    import pyvisa

    # pyvisa shares one manager with the rest of the process, so it is never closed here.
    return pyvisa.ResourceManager(_library())


def in_words(error: Exception) -> str:
    """The error on one line. pyvisa-py may give only a VISA status number, which is spelled out."""
    from pyvisa.errors import completion_and_error_messages as statuses

    def spelled_out(number: re.Match[str]) -> str:
        status = statuses.get(int(number[0]))
        return status[1] if status else number[0]

    return re.sub(r"(?<=: )-\d{10}$", spelled_out, " ".join(str(error).split()))


def list_resources() -> list[str]:
    """The VISA resources that announce themselves, which raw sockets do not.

    It gives a UserWarning for each place that it could not search.
    """
    resources: list[str] = []
    gaps: list[str] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pyvisa-py warns of only some of the gaps
            manager = resource_manager()
            resources = sorted(manager.list_resources("?*"))
            gaps = _gaps(manager.visalib)
    except Exception as error:  # each VISA has its own errors, one of them for "none found"
        if "VI_ERROR_RSRC_NFOUND" not in str(error):
            gaps.append(f"VISA: the search failed ({printable(in_words(error), 200)})")
    for gap in gaps:
        warnings.warn(gap, stacklevel=2)
    return resources


def _gaps(library: Any) -> list[str]:
    if not type(library).__module__.startswith("pyvisa_py"):
        return []
    gaps, report = [], library.get_debug_info()
    for place, modules, extra in _PACKAGES:
        entry, system_library = _SYSTEM_LIBRARIES.get(place, (None, None))
        if not any(map(find_spec, modules)):
            gaps.append(f'{place}: run pip install "risctl[{extra}]"')
        elif isinstance(report.get(entry), list):  # the lines of a complaint
            gaps.append(f"{place}: install {system_library}; pyvisa-info tells more")
    return gaps
