"""The files that a job exports. Each is written page by page, so memory stays flat."""
