"""Charts and figures over a day, a week, a month or a year."""

from app.ui.statistics.page import StatisticsPage
from app.ui.statistics.warming import warm_up

__all__ = ["StatisticsPage", "warm_up"]
