"""What the diary's numbers mean and how they read. Screens, commands and the report share it."""

from app.diary.classes import rate
from app.diary.inputs import parse_day, parse_time
from app.diary.overview import Overview, overview
from app.diary.preferences import UNIT_CHOICES, Preferences
from app.diary.topics import TOPICS, Topic, topic_of
from app.diary.wording import entry_number, entry_text, period_text, when_text

__all__ = [
    "TOPICS",
    "UNIT_CHOICES",
    "Overview",
    "Preferences",
    "Topic",
    "entry_number",
    "entry_text",
    "overview",
    "parse_day",
    "parse_time",
    "period_text",
    "rate",
    "topic_of",
    "when_text",
]
