import pytest

from tests.mail.post import closed_post, post  # noqa: F401
from tests.serve.plant import Plant


@pytest.fixture
def plant(tmp_path, post, monkeypatch):  # noqa: F811
    plant = Plant(tmp_path / "field", post)
    monkeypatch.setenv("REMPLAN_DB", plant.url)
    yield plant
    plant.close()
