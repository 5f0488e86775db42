"""The Python client of a running service."""

from risctl.client.client import Client

__all__ = ["Client"]
