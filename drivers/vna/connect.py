"""From a config table to an analyzer that is ready to measure."""

import logging
import re

from risctl import plugins
from risctl.settings import printable

from .base import Vna
from .connection import VisaConnection
from .dialect import ScpiDialect
from .settings import VnaSettings

_log = logging.getLogger(__name__)


def open_vna(settings: VnaSettings) -> Vna:
    """Connect, identify, set up and read back; or raise InstrumentError, leaving nothing open."""
    if settings.named_dialect is None:
        return open_scpi(settings)
    vna: Vna = plugins.load("vna_dialects", "dialect", settings.named_dialect).open(settings)
    return vna


def open_scpi(settings: VnaSettings, dialect: ScpiDialect | None = None) -> Vna:
    """Without a dialect, the answer to *IDN? chooses one."""
    if dialect:
        return dialect.open(settings)
    link = VisaConnection(settings.resource, settings.timeout_s)
    with link.closed_on_error():
        idn = link.identify()
        name, dialect = _recognize(link, idn)
        return dialect.take_over(settings, link, idn, name)


def _recognize(link: VisaConnection, idn: str) -> tuple[str, ScpiDialect]:
    points = plugins.available("vna_dialects")
    # A lab's own dialects come first, so that one can take over a model from ours.
    for name in sorted(points, key=lambda name: points[name].value.startswith("risctl.")):
        try:
            dialect = points[name].load()
        except Exception as error:  # someone's broken plug-in must not take the others down
            _log.warning("The VNA dialect '%s' cannot be loaded: %s", name, error)
            continue
        if dialect.idn and re.match(dialect.idn, idn, re.IGNORECASE):
            return name, dialect
    raise link.fault(
        f"calls itself '{printable(idn, 100)}', which no dialect recognizes; "
        f"set vna.dialect to the nearest of {', '.join(sorted(points))}"
    )
