"""Jobs and measurements in SQLite."""
