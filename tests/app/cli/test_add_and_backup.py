import shlex

import pytest

from app.cli import main
from app.diary import Preferences
from storage import Store


def entries():
    with Store.open() as store:
        return store.diary.entries(store.profiles.current().id)


@pytest.mark.parametrize(
    ("words", "values"),
    [
        ("weight 70,5", {"weight": 70.5}),
        ("weight 100lb", {"weight": 45.359}),
        ("glucose 90 --unit mg/dL --tag fasting", {"glucose": 4.996}),
        ("glucose 5.4 mmol/L", {"glucose": 5.4}),
        ("pressure 120/80", {"systolic": 120, "diastolic": 80}),
        ("pressure 16/10 62 --unit kPa", {"systolic": 120.01, "diastolic": 75.006, "pulse": 62}),
        ("weight 70 --time 8pm", {"weight": 70}),
        ("systolic 120", {"systolic": 120}),
        ("spo2 97%", {"spo2": 97}),
    ],
)
def test_add(words, values):
    assert main(["add", *shlex.split(words)]) == 0
    assert entries()[0].values == pytest.approx(values, abs=1e-3)


def test_add_keeps_time_and_note_and_reads_the_profiles_unit(capsys):
    with Store.open() as store:
        Preferences().with_unit("weight", "lb").save(store, store.profiles.current().id)
    main(["add", "weight", "155", "--time", "2024-03-05T08:00+03:00", "--note", "утро"])
    (entry,) = entries()
    assert (entry.time.isoformat(), entry.note) == ("2024-03-05T08:00:00+03:00", "утро")
    assert entry.values["weight"] == pytest.approx(70.307, abs=1e-3)
    assert "155.0 lb" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("weight 705", "between 1 and 500 kg"),
        ("weight -70", "between 1 and 500 kg"),
        ("glucose 95", "if you mean mg/dL"),
        ("weight heavy", "must be a number"),
        ("pressure 80/120", "above diastolic"),
        ("pressure 120", "120/80"),
        ("mood 3", "Unknown quantity"),
        ("weight 70 --time soon", "not a date"),
        ("weight 70 --note \udcff", "not valid Unicode"),
    ],
)
def test_add_refuses_with_the_cause(words, cause, capsys):
    assert main(["add", *words.split()]) == 1
    assert cause in capsys.readouterr().err
    assert entries() == []


def test_backup_and_restore_on_another_machine(tmp_path, monkeypatch):
    main(["add", "weight", "70"])
    before = entries()
    assert main(["backup", str(tmp_path)]) == 0
    monkeypatch.setenv("DICROTE_HOME", str(tmp_path / "elsewhere"))
    assert main(["restore", str(next(tmp_path.glob("*.dicrote")))]) == 0
    assert entries() == before


def test_other_files_are_neither_overwritten_nor_restored(tmp_path, capsys):
    letter = tmp_path / "letter.txt"
    letter.write_text("Dear doctor")
    assert [main([command, str(letter)]) for command in ("backup", "restore")] == [1, 1]
    assert main(["restore", str(tmp_path / "absent")]) == 1
    assert letter.read_text() == "Dear doctor"
    assert "absent" in capsys.readouterr().err
