"""Instruments emulated behind real serial ports and sockets."""
