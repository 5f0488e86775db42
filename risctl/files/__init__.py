"""The files that labs bring: configs, patterns, reading tables and Touchstone."""
