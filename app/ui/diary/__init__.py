"""The diary: its page, and the sheets that other pages may open too."""

from app.ui.diary.calendar import pick_day
from app.ui.diary.form import open_entry
from app.ui.diary.page import DiaryPage

__all__ = ["DiaryPage", "open_entry", "pick_day"]
