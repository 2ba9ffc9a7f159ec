"""Kill a migration, a restore and an import at random moments. Needs a system with fork.

After each kill the store must pass SQLite's integrity check, open, and hold exactly what it held
before or what it should hold after.
"""

import argparse
import tempfile

from bench.common import print_table
from tests.storage.kills import survive


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    kills = parser.parse_args().kills
    with tempfile.TemporaryDirectory() as folder:
        outcomes = ((k, survive(k, kills, folder)) for k in ("migration", "restore", "import"))
        print_table(
            ["Killed during", "Kills", "Whole, as before", "Whole, as after"],
            ((kind, kills, left["old"], left["new"]) for kind, left in outcomes),
        )


if __name__ == "__main__":
    main()
