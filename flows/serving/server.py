"""The Prefect server that ``serve`` keeps for a store: on loopback, with a password and a home of its own."""

import gc
import os
import runpy
import secrets
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path

import psutil

from remplan.flows.serving.processes import follow_parent, start_module
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import OperationError, say

PASSWORD_VARIABLE = "REMPLAN_SERVE_PASSWORD"
_LOG_BYTES = 5_000_000
_PORT_WAIT_SECONDS = 5


@frozen
class OwnServer:
    """The server of one store. ``home`` holds its database, log and password."""

    home: Path
    port: int

    @property
    def page(self) -> str:
        """Where a browser finds it."""
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self) -> Path:
        """Where its own words go."""
        return self.home / "server.log"

    @property
    def login_file(self) -> Path:
        """Holds ``user:password``, as Prefect's page asks for it."""
        return self.home / "login.txt"

    def client_environment(self) -> dict[str, str]:
        """What a process needs to use this server."""
        login = self.login_file.read_text(encoding="utf-8").strip()
        return {"PREFECT_API_URL": f"{self.page}/api", "PREFECT_API_AUTH_STRING": login}

    def write_login(self) -> None:
        """Keep the password from the environment, or else the earlier one, or else a new one."""
        chosen = os.environ.get(PASSWORD_VARIABLE)
        login = f"admin:{chosen}" if chosen else os.environ.get("PREFECT_SERVER_API_AUTH_STRING")
        if login or not (self.login_file.is_file() and self.login_file.stat().st_size):
            self.login_file.touch(0o600)
            self.login_file.write_text(login or f"admin:{secrets.token_urlsafe(18)}", encoding="utf-8")

    def start(self) -> "subprocess.Popen[bytes]":
        """Start it; it answers some seconds later."""
        self._wait_for_port()
        client = self.client_environment()
        environment = {
            **os.environ,
            **client,
            "PREFECT_HOME": str(self.home),
            "PREFECT_SERVER_API_AUTH_STRING": client["PREFECT_API_AUTH_STRING"],
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": self.page,
            "PREFECT_SERVER_UI_API_URL": "/api",
            # By default the page is unpacked among Python's packages, which a service may not write to.
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self.home / "page"),
            "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
            "PREFECT_SERVER_LOGGING_LEVEL": "WARNING",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",  # The flows use none.
        }
        with suppress(OSError):
            if self.log.stat().st_size > _LOG_BYTES:
                self.log.replace(self.log.with_suffix(".old.log"))
        with self.log.open("ab") as log:
            arguments = ["server", "start", "--host", "127.0.0.1", "--port", str(self.port)]
            child = start_module(__name__, arguments, environment, log)
        started = psutil.Process(child.pid).create_time()
        (self.home / "address.txt").write_text(f"{self.port} {child.pid} {started}", encoding="utf-8")
        return child

    def answers(self) -> bool:
        """Whether it is up."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"{self.page}/api/health", timeout=5):
                return True
        except (OSError, HTTPException):
            return False

    def _wait_for_port(self) -> None:
        """The server of a ``serve`` that was killed takes a moment to notice."""
        deadline = time.monotonic() + _PORT_WAIT_SECONDS
        while True:
            try:
                socket.create_server(("127.0.0.1", self.port)).close()
                return
            except OSError as error:
                if time.monotonic() > deadline:
                    cause = os.strerror(error.errno or 0)
                    raise OperationError(say("serve.port_taken", port=str(self.port), cause=cause)) from None
            time.sleep(0.2)


def running_server(home: Path) -> OwnServer | None:
    """The server that a running ``serve`` keeps in this home. Whatever else holds its port is not it."""
    try:
        port, pid, started = (home / "address.txt").read_text(encoding="utf-8").split()
        server = OwnServer(home, int(port))
        same = abs(psutil.Process(int(pid)).create_time() - float(started)) < 2
    except (OSError, ValueError, psutil.Error):
        return None
    return server if same and server.answers() else None


if __name__ == "__main__":
    follow_parent()
    gc.set_threshold(50_000, 20, 20)  # Starting makes many objects and little garbage.
    sys.argv[0] = "prefect"
    runpy.run_module("prefect", run_name="__main__")
