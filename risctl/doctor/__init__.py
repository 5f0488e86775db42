"""Checks that a bench's readings can be trusted, and says what to change."""

from risctl.doctor.diagnosis import Diagnosis
from risctl.doctor.examination import examine

__all__ = ["Diagnosis", "examine"]
