import signal
import subprocess
import sys

import pytest

from dfa_engine.cli.commands import main


@pytest.fixture
def dfa(tmp_path, monkeypatch, capsys):
    """The command, called in this process from the folder of a starter study."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["dfa", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return subprocess.CompletedProcess(arguments, stop.value.code, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)
    assert call("init", ".").returncode == 0
    yield call
    signal.signal(signal.SIGTERM, handler)
