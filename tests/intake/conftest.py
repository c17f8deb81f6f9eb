from tests.pipeline.conftest import cli  # noqa: F401
