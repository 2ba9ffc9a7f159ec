"""Kill `dicrote import` at random statements: the store must hold all of the file or none."""

import argparse
import os
import random
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from bench.common import print_table
from tests.app.exchange import kills


def fresh_home(folder: Path) -> Path:
    home = Path(tempfile.mkdtemp(dir=folder))
    os.environ["DICROTE_HOME"] = str(home)
    kills.kept(home)
    return home


def trials(folder: Path, count: int) -> Iterator[list[object]]:
    for name, write, whole in (
        ("diary", kills.write_diary, (kills.READINGS, 0)),
        ("waveform", kills.write_waveform, (0, kills.SAMPLES)),
    ):
        write(path := folder / f"{name}.csv")
        fresh_home(folder)
        statements = kills.run_import(path)
        chosen = random.Random(0).sample(range(1, statements + 1), min(count // 2, statements))
        outcomes = Counter()
        for statement in chosen:
            home = fresh_home(folder)
            kills.run_import(path, statement)
            outcomes[kills.kept(home)] += 1
        nothing, everything = outcomes.pop((0, 0), 0), outcomes.pop(whole, 0)
        yield [name, statements, len(chosen), nothing, everything, outcomes.total()]
        if outcomes:
            raise SystemExit(f"half an import was left: {dict(outcomes)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100, help="at most one for each statement")
    count = parser.parse_args().kills
    header = ["Import", "Statements", "Kills", "Nothing kept", "All kept", "Part kept"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, trials(Path(folder), count))


if __name__ == "__main__":
    main()
