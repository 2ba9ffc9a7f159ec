"""What the commands share: refusals, the profile, and options for reading files."""

import sys


class Refused(Exception):
    """An input or a device that a command cannot work with. The text names the cause."""


def say(message: str) -> None:
    """Tell the user something, apart from the command's output."""
    print(message, file=sys.stderr, flush=True)
