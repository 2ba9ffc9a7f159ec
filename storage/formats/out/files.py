"""Output that appears whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from storage.folder import STORE_NAME
from storage.formats.model import FormatError


def check_target(path: Path) -> None:
    """Refuse a name that no output may take."""
    if path.is_dir():
        raise FormatError(f"cannot write {path}: it is a folder")
    if Path(os.path.realpath(path)).name.lower().startswith(STORE_NAME):
        raise FormatError(f"cannot write {path}: that is the name of Dicrote's own store")


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """A stand-in for `path`. What is written to it, and beside it, moves into place on success.

    So a failed or cancelled export leaves no half file, and does not spoil an older one.
    """
    try:
        check_target(path)
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            yield path
            return
        path = path.resolve()
        with tempfile.TemporaryDirectory(prefix=".dicrote-", dir=path.parent) as folder:
            yield Path(folder, path.name)
            for made in sorted(Path(folder).iterdir()):
                made.replace(path.with_name(made.name))
    except OSError as error:
        raise FormatError(f"cannot write {path}: {error.strerror or error}") from error
