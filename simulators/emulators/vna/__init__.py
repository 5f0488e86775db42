"""Emulated network analyzers."""
