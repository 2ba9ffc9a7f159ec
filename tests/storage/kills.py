"""Kill a process at random moments of its work on a store, and see what is left.

Victims are forked, which spares each the imports: run this from a process with no other threads.
"""

import os
import random
import shutil
import signal
import sqlite3
import sys
import time
from collections import Counter
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from storage import Entry, NewRecording, NewStream, Store, migrate
from tests.storage.sample import NOON, RED_IR, add_later_format, contents, counts, fill


def survive(kind, kills, folder):
    """How often the store was left in its old state and in its new one; anything else fails."""
    original, victim, backup = (Path(folder, kind, name) for name in ("old", "victim", "backup"))
    with Store.open(original) as store:
        fill(store)
        long = NewStream(RED_IR, 100, counts(40_000) / 7)
        store.recordings.add(1, NewRecording(NOON, "long", streams=[long]))
        store.backup(backup)
        store.diary.add(1, Entry(NOON, {"steps": 5}))
    entries = [Entry(NOON + timedelta(minutes=n), {"weight": 70}) for n in range(2000)]
    work = {
        "migration": lambda: Store.open(victim).close(),
        "restore": lambda: Store.restore_into(backup, victim),
        "import": lambda: Store.open(victim).diary.add_many(1, entries),
    }[kind]
    scripts = migrate.SCRIPTS
    try:
        old = _state(original)
        if kind == "migration":
            migrate.SCRIPTS = add_later_format(Path(folder, kind))
        duration_s = min(_run(work, original, victim, None) for _ in range(2))
        states = {"old": old, "new": _state(victim)}
        assert states["old"] != states["new"]
        outcomes, moments = Counter(), random.Random(1)
        for _ in range(kills):
            _run(work, original, victim, moments.uniform(0, 1.1 * duration_s))
            state = _state(victim)
            assert state in states.values(), "the store is neither as before nor as after"
            outcomes["old" if state == old else "new"] += 1
    finally:
        migrate.SCRIPTS = scripts
    return outcomes


def _run(work, original, victim, kill_after_s):
    shutil.rmtree(victim, ignore_errors=True)
    shutil.copytree(original, victim)
    start_s = time.perf_counter()
    child = os.fork()
    if child == 0:
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    if kill_after_s is not None:
        time.sleep(kill_after_s)
        os.kill(child, signal.SIGKILL)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in (0, -signal.SIGKILL)
    return time.perf_counter() - start_s


def _state(folder):
    with closing(sqlite3.connect(folder / "dicrote.db")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        version = connection.execute("SELECT * FROM alembic_version").fetchall()
    with Store.open(folder) as store:
        return version, contents(store)


if __name__ == "__main__":
    for kind in ("migration", "restore", "import"):
        print(kind, survive(kind, int(sys.argv[1]), sys.argv[2]).total())
