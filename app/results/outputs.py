"""The files that `analyze` writes."""

from pathlib import Path

from app.results.result import Result


def write_plot(path: Path, result: Result) -> None:
    from app.results.plot import figure_of

    figure_of(result).savefig(path, dpi=110, format=path.suffix[1:] or "png")


def write_beats(path: Path, result: Result) -> None:
    pass


def write_annotations(path: Path, result: Result) -> None:
    pass
