"""Hardware: RIS protocols, VNA dialects and the bench oracle."""
