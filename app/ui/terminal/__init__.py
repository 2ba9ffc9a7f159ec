"""The raw terminal, for those who write a sensor's firmware."""

from app.ui.terminal.page import TerminalPage

__all__ = ["TerminalPage"]
