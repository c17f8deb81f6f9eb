import pytest

from remplan.flows.cli import main
from remplan.flows.commands.common import console, error_console
from remplan.sql.store import open_store
from tests.postgres import db_url, postgres_url
from tests.store.support import network

__all__ = ["db_url", "postgres_url"]


@pytest.fixture
def empty_store(db_url):
    with open_store(db_url, create=True) as store:
        yield store


@pytest.fixture
def store(empty_store):
    """A store whose first import is the small network."""
    empty_store.import_batch(network(), "network")
    return empty_store


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, and gives the exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    for each in (console, error_console):
        monkeypatch.setattr(each, "_width", 200)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        return stop.value.code, "".join(capsys.readouterr())

    return run
