"""A surface in a scene that Sionna RT traces. Only `solver.py` imports Sionna."""

from .coverage import Coverage, coverage_map

__all__ = ["Coverage", "coverage_map"]
