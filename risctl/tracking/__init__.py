"""Keeping a link tuned while the channel changes."""
