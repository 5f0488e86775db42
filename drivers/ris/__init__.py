"""RIS protocols."""
