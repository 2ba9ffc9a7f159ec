"""What the benchmarks share: where the recordings are, timing, memory and tables."""

import argparse
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path


def data_folder(parser: argparse.ArgumentParser) -> None:
    """Add `--data`, the folder of real recordings."""

    def folder(text: str) -> Path:
        if not Path(text).is_dir():
            raise argparse.ArgumentTypeError(f"there is no folder of recordings at {text}")
        return Path(text)

    default = str(Path(__file__).parents[2] / "shared" / "data")
    parser.add_argument("--data", type=folder, default=default, help="folder of real recordings")


def best_time_s(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time that `work` takes in some tries."""
    times_s = []
    for _ in range(repeats):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def peak_memory_mb(work: Callable[[], object]) -> float:
    """The most memory that `work` holds at once, arrays included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is ready."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
