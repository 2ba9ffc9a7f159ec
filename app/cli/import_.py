"""`dicrote import`: add diaries and recordings from files."""

import argparse
from contextlib import ExitStack
from pathlib import Path

from app.cli.common import add_read_arguments, open_profile, progress, read_options, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--dry-run", action="store_true", help="show what is understood, and add nothing"
    )
    add_read_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from app.exchange import import_content, preview
    from storage.formats import read

    status = 0
    with ExitStack() as stack:
        opened = None  # a refused file should not even make a profile
        for name in args.files:
            try:
                with progress(f"Reading {name}") as show:
                    content = read(name, read_options(args), show)
                found = preview(content)
                lines = [*content.assumptions, *found.skipped]
                if args.dry_run:
                    lines += [f"{c.title}: {c.role or 'not used'}" for c in content.columns]
                    lines += [content.date_in_doubt] if content.date_in_doubt else []
                else:
                    store, profile = opened = opened or stack.enter_context(open_profile(args))
                    with progress(f"Importing {name}") as show:
                        lines.append(import_content(store, profile.id, content, Path(name), show))
            except (ValueError, MemoryError) as error:
                say(f"dicrote: {name}: {str(error) or 'there is not enough memory to import it'}")
                status = 1
            else:
                say("\n  ".join([f"{name}: {found.kind} ({'; '.join(found.facts)})", *lines]))
    return status
