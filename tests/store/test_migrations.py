"""The revisions give the declared schema, and other releases' stores are upgraded or refused."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from remplan.reliability.messages import OperationError
from remplan.sql.connection.database import Database
from remplan.sql.store import migrate
from remplan.sql.store.schema import metadata
from remplan.sql.store.store import open_store
from tests.store.support import assert_same, batch, network, rows

HEAD = migrate.revisions(migrate.SCRIPTS)[0]


def describe(database):
    with database.reading() as connection:
        revision = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
        return revision, set(sa.inspect(connection).get_table_names())


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Installs a release with one more revision, which makes a table and then runs the given line."""

    def install(line="pass"):
        scripts = shutil.copytree(migrate.SCRIPTS, tmp_path / "100% next")
        (scripts / "versions" / "next.py").write_text(
            f"from alembic import op\nrevision, down_revision = 'next', {HEAD!r}\n"
            f"def upgrade():\n    op.execute('CREATE TABLE novelty (x INTEGER)')\n    {line}\n",
            encoding="utf-8",
        )
        monkeypatch.setattr(migrate, "SCRIPTS", scripts)

    return install


def test_the_revisions_give_the_declared_schema(empty_store):
    with empty_store.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        keys = sa.inspect(connection).get_multi_pk_constraint()
    for name, table in metadata.tables.items():
        assert keys[None, name]["constrained_columns"] == table.primary_key.columns.keys()


def test_a_store_of_the_first_revision_reaches_the_latest(db_url):
    with Database(db_url, create=True).writing() as connection:
        migrate.upgrade(connection, "0001")
    assert describe(open_store(db_url)) == (HEAD, {*metadata.tables, "alembic_version"})


def test_an_older_store_is_upgraded_and_sqlite_is_copied_first(store, db_url, next_release, tmp_path):
    next_release()
    upgraded = open_store(db_url)
    assert describe(upgraded)[0] == "next"
    assert_same(upgraded.read().tables, network().tables)
    open_store(db_url)
    backups = list(tmp_path.glob("remplan.db.*.bak"))
    assert len(backups) == (1 if store.file else 0)
    for backup in backups:
        with closing(sqlite3.connect(backup)) as old:
            assert old.execute("SELECT version_num FROM alembic_version").fetchall() == [(HEAD,)]
            assert old.execute("SELECT count(*) FROM equipment").fetchall() == [(3,)]


def test_a_failed_upgrade_leaves_the_store_as_it_was(store, db_url, next_release):
    before = describe(store)
    next_release("op.execute('SELECT * FROM absent')")
    with pytest.raises(OperationError):
        open_store(db_url)
    assert describe(store) == before


def test_a_newer_store_is_refused_untouched(store, db_url, next_release, monkeypatch):
    next_release()
    before = describe(open_store(db_url))
    content = store.file and store.file.read_bytes()
    monkeypatch.undo()
    with pytest.raises(OperationError) as refusal:
        open_store(db_url, create=True)
    assert refusal.value.message.key == "store.newer"
    assert (describe(store), store.file and store.file.read_bytes()) == (before, content)


def test_several_may_create_one_store_at_once(db_url):
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: open_store(db_url, create=True).input_state(), range(3))) == [0, 0, 0]


def test_a_released_store_keeps_its_rows_and_views_and_takes_a_register_without_nodes(db_url):
    with Database(db_url, create=True).writing() as connection:
        migrate.upgrade(connection, "0002")
        for statement in (
            "INSERT INTO equipment (id, type, from_node, length_km, row_id, import_number)"
            " VALUES ('L1', 'cable', 'bus', 4500, 7, 2)",
            "INSERT INTO equipment_history (id, type, from_node, row_id, import_number, replaced_by)"
            " VALUES ('L1', 'other', 'bus', 7, 1, 2)",
            "CREATE VIEW cables AS SELECT id, from_node FROM equipment",
        ):
            connection.exec_driver_sql(statement)
    with open_store(db_url) as store:
        store.import_batch(batch(equipment=rows("id type fed_from", ("M1", "motor", "L1"))), "new")
        with store.reading() as connection:
            assert compare_metadata(MigrationContext.configure(connection), metadata) == []
            cables = connection.exec_driver_sql("SELECT * FROM cables ORDER BY id").all()
            history = connection.exec_driver_sql(
                "SELECT type, row_id, replaced_by FROM equipment_history"
            ).all()
        assert (cables, history) == ([("L1", "bus"), ("M1", None)], [("other", 7, 2)])
        assert store.read().tables.equipment["length_km"][0] == 4500
