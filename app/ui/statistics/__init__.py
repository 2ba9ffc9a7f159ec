"""Charts and figures over a day, a week, a month or a year."""

from app.ui.statistics.page import StatisticsPage

__all__ = ["StatisticsPage"]
