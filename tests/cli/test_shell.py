"""What all commands share: help, failures, the console and progress."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from papkit.cli import console, progress
from papkit.cli.app import COMMANDS
from papkit.version import __version__

NAMES = [command.__name__.replace("_", "-") for command in COMMANDS]


@pytest.mark.parametrize("name", NAMES)
def test_each_command_has_an_example_and_is_in_the_manual(papkit, name):
    assert f"  papkit {name} " in papkit(f"{name} --help").stdout
    assert f"| `{name} " in (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8")


def test_version(papkit):
    assert papkit("--version").stdout == f"papkit {__version__}\n"


def test_validate_without_data_loads_no_numpy_and_survives_an_ascii_console(papkit, edit):
    edit("plan.yaml", "baseline", "balance: {threshold: 0.05}\nbaseline")
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "papkit", "validate", "plan.yaml"],
        capture_output=True, text=True, check=True, env={**os.environ, "PYTHONIOENCODING": "ascii"},
    )  # fmt: skip
    assert "p <= 0.05" in done.stdout
    assert "pydantic" in done.stderr
    assert "numpy" not in done.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run data.csv plan.yaml", "swapped"),
        ("validate data.csv plan.yaml", "swapped"),
        ("check-balance data.csv plan.yaml", "swapped"),
        ("assign data.csv plan.yaml --out new.csv", "swapped"),
        ("validate data.csv", "the plan comes first"),
        ("validate .", "a folder"),
        ("run plan.yaml", "--mock --units"),
        ("run gone.yaml data.csv", "no file `gone.yaml`"),
        ("run plan.yaml gone.csv", "gone.csv"),
        ("run plan.yaml data.csv --workers 0", "--workers"),
    ],
)
def test_an_unusable_command_line_exits_2_and_writes_nothing(papkit, line, words):
    result = papkit(line, 2)
    assert words in result.stderr
    assert not result.stdout
    assert sorted(os.listdir()) == ["data.csv", "plan.yaml"]


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (MemoryError(), 2, "not enough memory"),
        (OSError(errno.ENOSPC, "No space left", "out"), 2, "out: No space left."),
        (ZeroDivisionError("oops"), 2, "a fault of its own"),
        (KeyboardInterrupt(), 130, "Stopped."),
    ],
)
def test_no_failure_shows_a_traceback(papkit, monkeypatch, error, status, words):
    def fail(*_):
        raise error

    monkeypatch.delenv("PAPKIT_DEBUG", raising=False)
    monkeypatch.setattr("papkit.workflow.validate.validate_plan", fail)
    assert words in papkit("validate plan.yaml", status).stderr


def test_users_text_is_not_markup_control_codes_or_wrapped(capsys):
    long = "[bold]{{ x }}[/] " * 30
    console.say(f"{long}\x1b[2J\r\u202e")
    assert capsys.readouterr().out == f"{long}\\x1b[2J\\r\\u202e\n"


def test_a_console_that_lacks_a_character_gets_its_code(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="windows-1252", newline="\n")
    monkeypatch.setattr(sys, "stdout", stream)
    console.say("é 年 −1")
    assert stream.buffer.getvalue() == b"\xe9 \\u5e74 -1\n"


def test_a_table_lines_up_wide_characters_and_drops_empty_columns(capsys):
    console.say_table(["name", "none", "n"], [["年齢", "", "1"], ["a\nb", "", "100"]])
    assert capsys.readouterr().out.splitlines() == ["  name    n", "  年齢    1", "  a b   100", ""]


def test_progress_off_a_terminal_is_a_line_now_and_then(capsys):
    report = progress.Lines("Drawing", clock=iter([0, 0, 5, 20, 25, 80]).__next__)
    for done in (0, 10, 25, 30, 100):
        report(done, 100)
    assert capsys.readouterr().err == "Drawing: 25%, about 60 s left\n"
