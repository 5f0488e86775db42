"""The files that jobs export. Each is written page by page, so memory stays flat."""
