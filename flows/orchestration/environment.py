"""Prefect's environment: no outbound calls and no noise. It must be set before Prefect is imported."""

import os
from pathlib import Path

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}


def configure_prefect(*, quiet: bool = False) -> Path:
    """Set what the user has not set, and return Prefect's home: by default one apart from the user's own.

    ``quiet`` silences Prefect's log, for a terminal that shows its own progress.
    """
    os.environ.setdefault("PREFECT_HOME", str(Path.home() / ".remplan" / "prefect"))
    for name, value in (_DEFAULTS | ({"PREFECT_LOGGING_LEVEL": "CRITICAL"} if quiet else {})).items():
        os.environ.setdefault(name, value)
    # A plant's proxy cannot reach a server on this machine's loopback.
    bypass = (os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or "").split(",")
    hosts = ",".join(dict.fromkeys(filter(None, [*bypass, "127.0.0.1", "localhost"])))
    os.environ.update({"no_proxy": hosts, "NO_PROXY": hosts})
    home = Path(os.environ["PREFECT_HOME"])
    home.mkdir(parents=True, exist_ok=True)
    return home
