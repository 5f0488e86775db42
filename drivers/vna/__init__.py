"""VNA dialects."""
