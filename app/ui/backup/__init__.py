"""Saving everything to one file, and bringing it back."""

from app.ui.backup.page import BackupPage

__all__ = ["BackupPage"]
