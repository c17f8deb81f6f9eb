import gc
import os
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

from remplan.flows.cli.common import console, error_console
from tests.support import in_process

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# The developer's own store, settings and Prefect server never reach a test.
for name in [name for name in os.environ if name.startswith(("REMPLAN_", "PREFECT_"))]:
    del os.environ[name]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """The command line, run in an empty folder on a wide terminal."""
    monkeypatch.chdir(tmp_path)
    for terminal in (console, error_console):
        monkeypatch.setattr(terminal, "_width", 300)
    return partial(in_process, capsys)


def pytest_collection_finish():
    """All the libraries are loaded by now. The collector need not go over them again."""
    gc.freeze()
    gc.set_threshold(200_000, 20, 100)


def pytest_collection_modifyitems(items):
    """The tests with real servers take longest, so they start first and the others fill in around them."""
    items.sort(key=lambda item: item.path.name not in ("test_serve.py", "test_shared_server.py"))
