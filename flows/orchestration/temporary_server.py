"""A Prefect server for one command. It starts beside the command's own work, and ends with it.

Prefect's own temporary server starts only when a flow first needs it, and takes twice as long.
"""

import atexit
import gc
import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from remplan.flows.orchestration.environment import configure_prefect

_SERVER = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    # The flows use no blocks.
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    # The server migrates before it starts, under a lock.
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
}
_STOP_SECONDS = 5


def start_early() -> None:
    """Start the server now, unless another is named, so that it is ready when the flow begins."""
    if not os.environ.get("PREFECT_API_URL"):
        temporary_api()


@cache
def temporary_api() -> str:
    """The server's address. Until the server is ready, a request to it waits."""
    configure_prefect(quiet=True)
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env={**os.environ, **_SERVER},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # Ctrl+C reaches only the command, which must still record that its run has ended.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    atexit.register(_stop, child)
    assert child.stdout
    return f"http://127.0.0.1:{child.stdout.readline().decode().strip()}/api"


def _stop(child: "subprocess.Popen[bytes]") -> None:
    """Closing its input stops it, so it also ends if this process is killed."""
    with suppress(subprocess.TimeoutExpired):
        child.communicate(timeout=_STOP_SECONDS)
    child.kill()


def _serve() -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    # Starting makes many objects and little garbage, and the server is short-lived.
    gc.disable()
    import asyncio

    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface

    config = uvicorn.Config(create_app(ephemeral=True), log_level="critical", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)

    def follow_parent() -> None:
        sys.stdin.buffer.read()
        server.should_exit = True

    async def run() -> None:
        # Two servers that start at once would race on Prefect's migrations.
        with FileLock(Path(os.environ["PREFECT_HOME"]) / "start.lock"):
            await provide_database_interface().create_db()
        gc.freeze()
        gc.enable()
        threading.Thread(target=follow_parent, daemon=True).start()
        await server.serve([listener])
        os._exit(0)

    asyncio.run(run())


if __name__ == "__main__":
    _serve()
