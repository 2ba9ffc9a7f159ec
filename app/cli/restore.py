"""`dicrote restore`: replace everything with a backup."""

import argparse
from pathlib import Path

from app.cli.common import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="made by `dicrote backup`")


def run(args: argparse.Namespace) -> int:
    from storage import Store

    kept = Store.restore_into(args.file)
    say(f"Restored {args.file}." + (f" The data from before is in {kept}." if kept else ""))
    return 0
