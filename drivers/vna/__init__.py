"""Vector network analyzers: one interface, and a small declaration for each dialect."""

from .base import Vna
from .connect import open_vna
from .connection import list_resources
from .dialect import ScpiDialect
from .settings import VnaSettings

__all__ = ["ScpiDialect", "Vna", "VnaSettings", "list_resources", "open_vna"]
