"""The statistical model of the channel behind the auto optimizer."""
