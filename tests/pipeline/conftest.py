from functools import partial

import pytest

from remplan.flows.commands.common import console, error_console
from tests.support import in_process


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """The command line, run in an empty folder on a wide terminal."""
    monkeypatch.chdir(tmp_path)
    for terminal in (console, error_console):
        monkeypatch.setattr(terminal, "_width", 300)
    return partial(in_process, capsys)
