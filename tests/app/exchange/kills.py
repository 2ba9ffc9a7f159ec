"""Kills `dicrote import` at chosen statements of its work on the store."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import datetime, timedelta

from storage import Store
from tests.storage.formats import samples

# The command as it is, but that the process ends without any cleaning up just before its Nth
# statement or commit. The small cache makes SQLite write uncommitted pages to disk.
_DOOMED = """
import os, sys
from sqlalchemy import Engine, event
from app.cli import main
left = int(sys.argv[1])
def count(*_):
    global left
    left -= 1
    if left == 0:
        os._exit(9)
event.listen(Engine, "connect", lambda connection, _: connection.execute("PRAGMA cache_size=5"))
event.listen(Engine, "before_cursor_execute", count)
event.listen(Engine, "commit", count)
main(["import", sys.argv[2]])
print(int(sys.argv[1]) - left)
"""
READINGS = 3000
SAMPLES = 60_000


def write_diary(path):
    times = (datetime(2020, 1, 1) + timedelta(hours=5 * n) for n in range(READINGS))
    path.write_text("Date,Sys,Dia,Pulse\n" + "".join(f"{time},120,80,60\n" for time in times))


def write_waveform(path):
    path.write_text(
        "# fs = 100 Hz\nppg\n" + samples.lines("{:g}", samples.counts(100, SAMPLES / 100))
    )


def run_import(path, statement=0):
    """Import into DICROTE_HOME, killed at `statement`; or, for 0, count the statements."""
    command = [sys.executable, "-c", _DOOMED, str(statement), str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == (9 if statement else 0), done.stderr
    return None if statement else int(done.stdout)


def kept(home):
    """The readings and the samples in a store, which must open and be sound."""
    with Store.open(home) as store:
        profile = store.profiles.current()
        readings = len(store.diary.entries(profile.id))
        recordings = store.recordings.all(profile.id)
        stored = sum(len(store.recordings.read(each.id, 0)[1]) for each in recordings)
    with closing(sqlite3.connect(home / "dicrote.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert not database.execute("PRAGMA foreign_key_check").fetchall()
    return readings, stored
