"""The live screen."""

from app.ui.monitor.page import MonitorPage

__all__ = ["MonitorPage"]
