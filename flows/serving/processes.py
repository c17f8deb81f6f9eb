"""Child processes that never outlive the one that started them."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import IO

import psutil

PARENT_VARIABLE = "REMPLAN_PARENT_PROCESS"
FOLDER_VARIABLE = "REMPLAN_WORKING_FOLDER"


def start_module(
    module: str, arguments: Sequence[str], environment: Mapping[str, str], log: IO[bytes] | None = None
) -> "subprocess.Popen[bytes]":
    """Run a module apart from the terminal's Ctrl+C, so that the parent decides the order of stopping."""
    return subprocess.Popen(
        # -P: a file in the working folder must not stand in for a library.
        [sys.executable, "-P", "-m", module, *arguments],
        env={**environment, PARENT_VARIABLE: str(os.getpid())},
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def return_to_working_folder() -> None:
    """Go where ``serve`` was started. Windows starts a run through cmd.exe, which leaves a network folder."""
    with suppress(KeyError, OSError):
        os.chdir(os.environ[FOLDER_VARIABLE])


def is_alive(process: psutil.Process) -> bool:
    """False for a process that has ended, even if its number has been given to another."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def descendants(pid: int) -> list[psutil.Process]:
    """The processes that this one started, and theirs."""
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill(processes: Sequence[psutil.Process]) -> None:
    """End them at once. Everything that they write is transactional."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + 5
    while any(map(is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.02)


def stop(child: "subprocess.Popen[bytes]", patience: float) -> None:
    """Ask a child to stop, and after that many seconds end it and all that it started."""
    family = descendants(child.pid) if child.poll() is None else []
    child.terminate()
    with suppress(subprocess.TimeoutExpired):
        child.wait(patience)
    child.kill()
    kill(family)
    child.wait()


def leave(status: int = 1) -> None:
    """End this process and its descendants, whatever their threads are doing."""
    kill(descendants(os.getpid()))
    os._exit(status)


def follow_parent(on_loss: Callable[[], None] = leave) -> None:
    """If ``serve`` started this process, end it when its parent ends. Its own children follow it in turn."""
    number = os.environ.get(PARENT_VARIABLE)
    if not number:
        return
    os.environ[PARENT_VARIABLE] = str(os.getpid())

    def watch() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(int(number))
            while is_alive(parent):
                time.sleep(0.3)
        on_loss()

    threading.Thread(target=watch, name="parent", daemon=True).start()
