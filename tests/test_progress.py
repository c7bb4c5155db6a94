import sys
import time

from symhaar import progress


def run_slowly():
    with progress.working("Reducing"), progress.working("Inner"):
        progress.stage("balancing at 512 bits")
        time.sleep(0.4)


def test_a_long_run_shows_its_stage_in_a_terminal_only(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    run_slowly()
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run_slowly()
    shown = capsys.readouterr()
    assert "Reducing: balancing at 512 bits" in shown.err and "Inner" not in shown.err and shown.out == ""
