"""What an optimizer sees, and the one way to run it."""

from risctl.search.optimizer import Optimizer
from risctl.search.search import Earlier, Search, Stop

__all__ = ["Earlier", "Optimizer", "Search", "Stop"]
