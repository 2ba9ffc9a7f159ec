"""`dicrote backup`: save every profile to one file."""

import argparse
from pathlib import Path

from app.cli.common import Refused, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", type=Path, nargs="?", default=Path(), help="a file, or its folder"
    )
    parser.add_argument("--force", action="store_true", help="replace a file that is no backup")


def run(args: argparse.Namespace) -> int:
    from storage import Store
    from storage.backup import backup_name, looks_like_backup

    file: Path = args.file / backup_name() if args.file.is_dir() else args.file
    if file.is_file() and file.stat().st_size and not (args.force or looks_like_backup(file)):
        raise Refused(f"{file} exists and is not a backup; --force replaces it")
    with Store.open_to_read() as store:
        store.backup(file)
    say(f"Saved every profile to {file}.")
    return 0
