"""The screens of whole-day rhythm: one recording's results and beats, and groups of people."""

from app.ui.rhythm.groups import GroupsPage
from app.ui.rhythm.page import RhythmPage

__all__ = ["GroupsPage", "RhythmPage"]
