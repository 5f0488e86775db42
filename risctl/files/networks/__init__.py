"""The parts of reading an N-port, from a Touchstone file or from a stored matrix."""
