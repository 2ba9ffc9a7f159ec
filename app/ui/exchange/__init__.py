"""Importing files, and exporting the diary, reports and recordings."""

from app.ui.exchange.page import ExchangePage

__all__ = ["ExchangePage"]
