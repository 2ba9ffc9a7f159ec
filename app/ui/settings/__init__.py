"""Settings, and the ways from there to profiles, alarms and the pages that move data."""

from app.ui.settings.page import SettingsPage

__all__ = ["SettingsPage"]
