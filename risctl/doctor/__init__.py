"""The bench check."""
