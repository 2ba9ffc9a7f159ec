"""Stored recordings: their list, one of them opened, and the guided spot check."""

from app.ui.recordings.page import RecordingsPage
from app.ui.recordings.spot import SpotCheckPage

__all__ = ["RecordingsPage", "SpotCheckPage"]
