"""The ``serve`` process. It only keeps two children alive: the Prefect server, and the agent that works."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from types import FrameType

from filelock import FileLock, Timeout

from remplan.flows.mail.refusal import forget_refusal
from remplan.flows.orchestration.environment import configure_prefect
from remplan.flows.serving.field import Field, served_name
from remplan.flows.serving.journal import Tell
from remplan.flows.serving.processes import FOLDER_VARIABLE, start_module, stop
from remplan.flows.serving.server import OwnServer, running_server
from remplan.reliability.messages import OperationError, say
from remplan.sql.connection.database import Database
from remplan.sql.store.runs import close_stale_runs

# The agent's exit statuses for what no restart can mend, and those of ``serve`` for them.
BAD_SETTINGS, CANNOT_START = 2, 3
_GIVE_UP = {BAD_SETTINGS: 2, CANNOT_START: 1}
_SILENCE_SECONDS = 300
_HEALTH_SECONDS = 10
_LONGEST_PAUSE = 60


def home_of(store: Database, prefect_home: Path) -> Path:
    """Where ``serve`` keeps what is not in the store."""
    return prefect_home / "serve" / served_name(store)


def use_served_prefect(store: Database, prefect_home: Path) -> None:
    """Point this process at the server that ``serve`` keeps for the store, if it runs and none is set."""
    if not os.environ.get("PREFECT_API_URL") and (server := running_server(home_of(store, prefect_home))):
        with suppress(OSError):
            os.environ.update(server.client_environment())


class Supervisor:
    """Restarts whichever child ends, until it is told to stop."""

    def __init__(self, field: Field, store: Database, port: int, tell: Tell) -> None:
        self.field, self.store, self.tell = field, store, tell
        self.home = home_of(store, configure_prefect().resolve())
        self.server = None if os.environ.get("PREFECT_API_URL") else OwnServer(self.home, port)
        self._stopping = False
        self._first = True

    def run(self) -> int:
        """Serve until a signal comes, and give the exit status."""
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._on_signal)
        with self._alone():
            forget_refusal(self.store)  # The password can change only with a restart.
            if self.server:
                self.server.write_login()
                self.tell(say("serve.starting", page=self.server.page, file=str(self.server.login_file)))
            status = self._keep_running()
        with suppress(OperationError), self.store.plan_lock(0):
            close_stale_runs(self.store)
        self.tell(say("serve.stopped"))
        return status

    def _on_signal(self, _number: int, _frame: FrameType | None) -> None:
        self._stopping = True

    @contextmanager
    def _alone(self) -> Iterator[None]:
        try:
            held = FileLock(self.home / "serve.lock").acquire(2)
        except Timeout:
            raise OperationError(say("serve.already", store=self.store.name)) from None
        with held:
            yield

    def _keep_running(self) -> int:
        """Start round after round, with pauses that grow while they keep failing."""
        pause = 1.0
        while not self._stopping:
            began = time.monotonic()
            try:
                if status := self._round():
                    return status
            except OperationError as error:
                if self._first:
                    raise
                self.tell(error.message)
            pause = 1 if time.monotonic() - began > _SILENCE_SECONDS else min(2 * pause, _LONGEST_PAUSE)
            self._first = False
            self._sleep(pause)
        return 0

    def _round(self) -> int:
        """Run both children until either fails, then stop both."""
        with ExitStack() as children:
            server = self.server and self.server.start()
            if server:
                children.callback(stop, server, 5)
            agent = self._start_agent()
            children.callback(stop, agent, 10)
            heard, asked, was_up = time.monotonic(), 0.0, False
            while not self._stopping:
                if (status := agent.poll()) is not None:
                    if self._first and status in _GIVE_UP:
                        return _GIVE_UP[status]
                    self.tell(say("serve.agent_ended", status=str(status)))
                    break
                if self.server and server:
                    if time.monotonic() - asked > (_HEALTH_SECONDS if was_up else 1):
                        asked = time.monotonic()
                        if self.server.answers():
                            heard, was_up = asked, True
                    if server.poll() is not None or time.monotonic() - heard > _SILENCE_SECONDS:
                        if not was_up:
                            raise OperationError(say("serve.server_failed", log=str(self.server.log)))
                        self.tell(say("serve.server_ended", log=str(self.server.log)))
                        break
                time.sleep(0.2)
        return 0

    def _start_agent(self) -> "subprocess.Popen[bytes]":
        environment = {
            # Prefect's own words stay on its page.
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
            "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
            **os.environ,
            # The agent writes in the terminal's code page, and passes on what its runs write in UTF-8.
            "PYTHONIOENCODING": getattr(sys.stdout, "encoding", None) or "utf-8",
            "PYTHONSAFEPATH": "1",
            FOLDER_VARIABLE: str(Path.cwd()),
            "PREFECT_HOME": str(configure_prefect().resolve()),
            "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "false",
        }
        if self.server:
            environment |= self.server.client_environment() | {"PREFECT_HOME": str(self.home)}
        # At the first start a wrong address is an error; later the server is waited for.
        patience = "30" if self._first and not self.server else "inf"
        return start_module(
            "remplan.flows.serving.agent", [json.dumps(asdict(self.field)), patience], environment
        )

    def _sleep(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not self._stopping and time.monotonic() < deadline:
            time.sleep(0.2)
