"""The rooms and the rivals of the tracking benchmark."""
