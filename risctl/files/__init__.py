"""The files that labs bring: configs, patterns and lists of them, readings, and N-ports."""
