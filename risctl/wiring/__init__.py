"""Which element each bit of a frame drives, in the words of a bench's config."""

from .arrangement import Arrangement, arrangement_of
from .order import UNUSED, Indices, Order
from .placed_board import Framing, PlacedBoard

__all__ = ["UNUSED", "Arrangement", "Framing", "Indices", "Order", "PlacedBoard", "arrangement_of"]
