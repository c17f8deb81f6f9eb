import shutil

import pytest

from remplan.sql.store.store import open_store
from tests.mail.post import closed_post, post  # noqa: F401


@pytest.fixture(scope="session")
def blank_store(tmp_path_factory):
    file = tmp_path_factory.mktemp("blank") / "remplan.db"
    open_store(f"sqlite:///{file}", create=True).close()
    return file


@pytest.fixture
def store(blank_store, tmp_path):
    with open_store(f"sqlite:///{shutil.copy(blank_store, tmp_path)}") as opened:
        yield opened
