"""One line of a summary, as the terminal, a screen and the report all show it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fact:
    label: str
    value: str
    remark: str = ""
