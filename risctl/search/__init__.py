"""What an optimizer sees, and the one way to run it."""
