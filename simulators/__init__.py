"""Simulated channels, instrument emulators and the ensemble study."""
