"""A surface in a scene that Sionna RT traces. Only `solver.py` imports Sionna."""

from .coverage import CoverageMap, coverage_map

__all__ = ["CoverageMap", "coverage_map"]
