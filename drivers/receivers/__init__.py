"""What measures the channel on a bench: one interface, and a file for each kind."""

from .receiver import Receiver, ReceiverSettings

__all__ = ["Receiver", "ReceiverSettings"]
