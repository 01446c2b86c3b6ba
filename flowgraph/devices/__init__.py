"""NI-DAQmx devices, on this computer or behind NI's gRPC device server.

Only `Device` and `list_devices` are public.
"""

from .listing import Device, list_devices

__all__ = ["Device", "list_devices"]
