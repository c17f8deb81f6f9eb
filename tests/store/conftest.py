import shutil

import pytest
import sqlalchemy as sa

from remplan.sql.store.store import open_store
from tests.postgres import administer, db_url, new_database, postgres_url
from tests.store.support import network

__all__ = ["db_url", "postgres_url"]


@pytest.fixture
def empty_store(db_url):
    with open_store(db_url, create=True) as store:
        yield store


@pytest.fixture(scope="session")
def network_database():
    with new_database() as url:
        open_store(url, create=True).import_batch(network(), "network")
        yield sa.make_url(url).database


@pytest.fixture
def store(db_url, request):
    """A store whose first import is the small network. It is copied, which is quicker than making it."""
    url = sa.make_url(db_url)
    if url.drivername == "sqlite":
        shutil.copy(request.getfixturevalue("network_file"), url.database)
    else:
        administer(f"DROP DATABASE {url.database}")
        administer(f"CREATE DATABASE {url.database} TEMPLATE {request.getfixturevalue('network_database')}")
    with open_store(db_url) as store:
        yield store


@pytest.fixture(scope="session")
def network_file(tmp_path_factory):
    with open_store(f"sqlite:///{tmp_path_factory.mktemp('store') / 'network.db'}", create=True) as store:
        store.import_batch(network(), "network")
        return store.file


@pytest.fixture
def local(network_file, tmp_path):
    """The same store on SQLite alone, for what happens outside the database."""
    with open_store(f"sqlite:///{shutil.copy(network_file, tmp_path)}") as store:
        yield store
