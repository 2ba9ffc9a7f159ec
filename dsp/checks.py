"""Checks on arguments, with errors that name what is allowed and what was given."""

from collections.abc import Collection


def check_choice(name: str, given: str, allowed: Collection[str]) -> None:
    if given not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {given!r}")
