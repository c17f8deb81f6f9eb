"""Databases that cannot be used, and passwords that must not show."""

import socket
import sqlite3
import sys
from contextlib import closing

import pytest
import sqlalchemy as sa

from remplan.reliability.messages import OperationError
from remplan.sql.connection import database
from remplan.sql.connection.database import Database
from remplan.sql.connection.secrets import redact
from remplan.sql.store.store import open_store
from tests.store.support import network, trips, write

PASSWORD = "Xq7-very-secret"


@pytest.fixture
def closed_port():
    """A port of our own at which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def crews(tmp_path):
    return write(tmp_path / "in", equipment="id,type,from_node\nM1,motor,a\n")


@pytest.mark.parametrize(
    ("url", "status", "told"),
    [
        ("postgresql://me:{password}@127.0.0.1:{port}/x", 1, "Cannot open"),
        ("postgres://me@127.0.0.1:{port}/x?password={password}", 1, "Cannot open"),
        ("postgresql+nodriver://me:{password}@127.0.0.1:{port}/x", 1, "no driver"),
        ("postgresql://me:a@{password}@127.0.0.1:{port}/x", 2, "%40"),
        ("postgresql://me:{password}", 2, "cannot be read"),
        ("me:{password}@127.0.0.1/x", 2, "cannot be read"),
        ("mssql://me:{password}@127.0.0.1:{port}/x", 2, "[pull.TABLE]"),
        ("sqlite://", 2, "SQLite file"),
        ("sqlite:///no/such/folder/x.db", 1, "Cannot open"),
        ("sqlite:///in", 1, "Cannot open"),
    ],
)
def test_a_wrong_address_is_explained_without_its_password(cli, crews, closed_port, url, status, told):
    code, text = cli("import", crews, "--db", url.format(password=PASSWORD, port=closed_port))
    assert (code, told in text, PASSWORD in text) == (status, True, False), text
    assert [each.name for each in crews.parent.iterdir()] == ["in"]


def test_a_missing_driver_says_what_to_install(cli, closed_port, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    code, text = cli("imports", "--db", f"postgresql://me:{PASSWORD}@127.0.0.1:{closed_port}/x")
    assert (code, "pip install" in text, PASSWORD in text) == (1, True, False)


def test_looking_at_a_store_that_does_not_exist_creates_nothing(cli, db_url, tmp_path):
    code, text = cli("imports", "--db", db_url)
    assert (code, "There is no store" in text, list(tmp_path.iterdir())) == (2, True, [])
    assert cli("undo", "--db", db_url) == (code, text)


def test_another_programs_database_is_left_alone(cli, crews, db_url):
    other = Database(db_url, create=True)
    with other.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE alembic_version (version_num TEXT)")
    code, text = cli("import", crews, "--db", db_url)
    assert (code, "not remplan's" in text) == (1, True)
    assert sa.inspect(other.engine).get_table_names() == ["alembic_version"]


def test_a_store_may_have_a_schema_of_its_own(postgres_url):
    with Database(postgres_url).writing() as connection:
        connection.exec_driver_sql("CREATE TABLE equipment (x INTEGER); CREATE SCHEMA plans")
    url = sa.make_url(postgres_url).update_query_dict({"options": "-csearch_path=plans"})
    store = open_store(url.render_as_string(hide_password=False), create=True)
    assert store.import_batch(network(), "network").total.added == 5


@pytest.mark.parametrize("keep", [0, 4096], ids=["not a database", "damaged"])
def test_a_corrupt_file_is_named_and_left_alone(cli, crews, tmp_path, keep):
    cli("import", crews)
    file = tmp_path / "remplan.db"
    file.write_bytes(content := file.read_bytes()[:keep] + b"\x07" * 50_000)
    code, text = cli("import", crews)
    assert (code, "damaged" in text, file.read_bytes() == content) == (1, True, True)


def test_a_locked_store_says_so(store, db_url, monkeypatch):
    monkeypatch.setattr(database, "WAIT_SECONDS", 0.1)
    with store.writing(), pytest.raises(OperationError) as refusal:
        open_store(db_url).import_batch(trips(5), "second")
    assert refusal.value.message.key == "store.locked"


def test_a_read_only_store_can_be_read_and_says_why_not_written(store, db_url):
    if store.file:  # File permissions do not bind root; this byte of the header binds everyone.
        content = bytearray(store.file.read_bytes())
        content[18] = 3
        store.file.write_bytes(content)
    else:
        with store.writing() as connection:
            name = connection.scalar(sa.text("SELECT current_database()"))
            connection.exec_driver_sql(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    reopened = open_store(db_url)
    assert len(reopened.read().tables.equipment) == 3
    with pytest.raises(OperationError) as refusal:
        reopened.import_batch(trips(5), "trips")
    assert refusal.value.message.key == "store.read_only"


def test_a_store_may_lie_in_any_folder(tmp_path):
    folder = tmp_path / "Куст #7, 50% (новый)"
    folder.mkdir()
    open_store(f"sqlite:///{folder / 'база.db'}", create=True).import_batch(network(), "network")
    with closing(sqlite3.connect(folder / "база.db")) as connection:
        assert connection.execute("SELECT id, load_kw FROM consumers").fetchall() == [("C1", 500)]


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("at postgresql://me:a%40b/c@db:5432/x now", "at postgresql://me:***@db:5432/x now"),
        ("Server=db;PWD={a;b};Uid=me", "Server=db;PWD=***;Uid=me"),
        ("host=db password='a b' user=me", "host=db password=*** user=me"),
        ("{'password': 'abc', 'user': 'me'}", "{'password': ***, 'user': 'me'}"),
        ("login failed for Тайна#42x", "login failed for ***"),
        ("rejected p@ss:w0rd", "rejected ***"),
        (
            "password authentication failed at http://db:80/x",
            "password authentication failed at http://db:80/x",
        ),
    ],
)
def test_redact(text, clean, monkeypatch):
    monkeypatch.setenv("REMPLAN_MAIL_PASSWORD", "Тайна#42x")
    monkeypatch.setenv("REMPLAN_PLANT_URL", "postgresql://me:p%40ss%3Aw0rd@db/x")
    assert redact(text) == clean
