"""Vector network analyzers: one interface, and a small declaration for each dialect."""

from .base import Vna
from .connect import open_vna
from .dialect import ScpiDialect
from .settings import VnaSettings
from .visa import list_resources

__all__ = ["ScpiDialect", "Vna", "VnaSettings", "list_resources", "open_vna"]
