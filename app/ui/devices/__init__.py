"""Finding and connecting devices, and each one's page."""

from app.ui.devices.device import DevicePage
from app.ui.devices.page import DevicesPage

__all__ = ["DevicePage", "DevicesPage"]
