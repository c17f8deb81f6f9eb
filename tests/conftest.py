import os

from hypothesis import HealthCheck, settings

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
