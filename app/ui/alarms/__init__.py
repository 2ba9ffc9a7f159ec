"""Alarms: their banner and sound, and the page with their limits and log."""

from app.ui.alarms.page import AlarmsPage

__all__ = ["AlarmsPage"]
